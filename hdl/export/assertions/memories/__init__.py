"""The assertions of the RAM and of the FIFO. They are included inside the module, and their own signals start with f_.

The array itself is left out: what is read from it is free, so each claim holds whatever the cells hold.
"""
