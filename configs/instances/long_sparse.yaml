# @package instances.long_sparse
family: long_sparse
