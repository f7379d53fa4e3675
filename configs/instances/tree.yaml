# @package instances.tree
family: tree
