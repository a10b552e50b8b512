"""What each release answered to a wide set of small calls. `record.py` stores it, and test_released.py holds us to it.

A call is known by its name, so never change what a recorded name does. Add new names, and record every release again.
"""
