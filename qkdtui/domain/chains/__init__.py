"""Chains of QKD devices: where their repeaters stand, and the key rate that follows.

`physics` gives the rate of one of the `devices` at a given loss. `placement` chooses the `huts`
that hold repeaters, and `kinds` builds from these the kinds of chain that can be bought on a hop.

`bypass` lists the hops of several links, and `joined` presents each as one link. Where `junctions`
allow too many such hops, `short_hops` picks some with the searches of `route_graph`.

`installed` collects the chains that are already there. `standing` finds an earlier design's chains
on today's fibre, and rates them again with the losses from `chain_losses`.
"""
