# @package instances.clique_star
family: clique_star
