"""The strength of one species' effect on another, after Vázquez et al. (2015).

In every matrix, entry [j, i] is the effect of i on j: a row receives and a column acts.
"""
