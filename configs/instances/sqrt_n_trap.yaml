# @package instances.sqrt_n_trap
family: sqrt_n_trap
