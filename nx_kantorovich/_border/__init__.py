"""All that knows of other libraries' objects, of labels and of messages. Users' inputs enter; checked arrays leave.

Each folder imports only those after it: storage, tensors, results, problems, measures, graphs, arrays.
"""
