"""From a formula to its law: what reduces to ordinary arithmetic, and what is left.

translation   from the user's variables to terms
reduction     takes a term apart, with the rewritings in `regrouping`, `normals`, `lognormals`,
              `quadratic_forms`, `ratios` and `linearising`
bounds        the signs of parts, and `normal_laws` the normal variables, that those rest on
plan          chooses the route for what stays entangled, from the following
elimination   discrete variables, with `elimination_orders` and `partial_evaluation`
cases         atoms, and the smooth branches that level sets take
in_scores     the way into `reliability`
sampled       the last resort, with `smoothing`
domains       whether a formula is defined
possibility   whether an event can happen
"""
