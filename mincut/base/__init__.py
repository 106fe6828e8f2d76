"""What both packages stand on: arrays, kernels, threads, stopping, errors, text and files.

Nothing here knows of graphs or tours.
"""
