# @package instances.sqrt_k_trap
family: sqrt_k_trap
