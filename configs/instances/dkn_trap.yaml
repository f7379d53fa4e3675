# @package instances.dkn_trap
family: dkn_trap
