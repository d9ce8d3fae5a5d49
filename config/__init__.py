import gc

# Importing, migrating and billing make many objects and few cycles. Python's default walks them over and over.
gc.set_threshold(50_000)
