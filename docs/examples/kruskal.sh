#!/bin/sh
# A solver of your own, in any language: Kruskal's algorithm, stopped once k pairs are joined.
# The instance file has the line "n m pairs k", then m lines "u v weight", then the pairs "s t".
export LC_ALL=C
read -r _ m _ k < "$1"
{
    tail -n "+$((m + 2))" "$1"
    awk -v m="$m" 'NR > 1 && NR <= m + 1' "$1" | sort -g -k 3
} | awk -v k="$k" '
    function root(node) { while (node in above) node = above[node]; return node }
    function joined(    i, count) {
        for (i = 1; i <= pairs; i++) count += (root(s[i]) == root(t[i]))
        return count
    }
    NF == 2 { pairs++; s[pairs] = $1; t[pairs] = $2; next }
    joined() >= k { exit }
    { u = root($1); v = root($2); if (u != v) { above[u] = v; print $1, $2 } }
'
