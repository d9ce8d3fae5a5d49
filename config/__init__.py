import atexit
import gc

# Importing, migrating and billing make many objects and few cycles. Python's default walks them over and over.
gc.set_threshold(50_000)
# So does its last sweep at exit, which would be a third of a short command's time.
atexit.register(gc.freeze)
