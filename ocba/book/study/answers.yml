# The rows of the tables of verdicts. A check belongs to the first row whose `checks` it matches,
# where * and [..] are wildcards. A row says what is claimed, and the run gives its verdicts.

- title: Equations 2 and 4
  claim: The shares α\* and α\*\* solve their conditions, and α\*\* has the highest rate of any fixed shares.
  checks: {claim: equation-*}

- title: Abstract
  claim: OCBA-1's *plug-in* rate is the highest that any fixed shares have. (The paper's section 3 says that it is slightly lower.)
  checks: {claim: abstract, policy: ocba-1}

- title: Abstract
  claim: OCBA-2's *plug-in* rate is the highest that any fixed shares have.
  checks: {claim: abstract}

- title: Lemma 3.1
  claim: Along a path of OCBA-2, the conditions for α\*\* come to be met.
  checks: {claim: lemma-3.1}

- title: Theorem 3.1
  claim: OCBA-1 finds the best design, and its shares tend to α\*.
  checks: {claim: theorem-3.1-*}

- title: Theorem 3.2
  claim: OCBA-2 finds the best design, and its shares tend to α\*\*.
  checks: {claim: theorem-3.2-*}

- title: Theorem 3.3(i), (ii)
  claim: Under OCBA-1, the *plug-in* PFS and EOC fall at the rate η\*/2.
  checks: {claim: [theorem-3.3-i, theorem-3.3-ii], reading: plug-in*}

- title: Theorem 3.3(i), (ii)
  claim: Under OCBA-1, the *actual* PFS and EOC fall at the rate η\*/2.
  checks: {claim: [theorem-3.3-i, theorem-3.3-ii]}

- title: Theorem 3.4(i), (ii)
  claim: Under OCBA-2, the *plug-in* PFS and EOC fall at the rate η\*\*/2.
  checks: {claim: [theorem-3.4-i, theorem-3.4-ii], reading: plug-in*}

- title: Theorem 3.4(i), (ii)
  claim: Under OCBA-2, the *actual* PFS and EOC fall at the rate η\*\*/2.
  checks: {claim: [theorem-3.4-i, theorem-3.4-ii]}

- title: Theorem 3.3(iii)
  claim: OCBA-1's regret grows linearly, at the stated slope.
  checks: {claim: theorem-3.3-iii}

- title: Theorem 3.4(iii)
  claim: OCBA-2's regret grows linearly, at the stated slope.
  checks: {claim: theorem-3.4-iii}

- title: Remark 3.1
  claim: With estimated variances, OCBA-1's PFS falls only as a power of t.
  checks: {claim: remark-3.1, policy: ocba-1}

- title: Remark 3.1
  claim: With estimated variances, OCBA-2's PFS falls only as a power of t.
  checks: {claim: remark-3.1}

- title: Lemma 4.1
  claim: A UM policy's number of explorations obeys Bernstein's inequality.
  checks: {claim: lemma-4.1}

- title: Theorem 4.1
  claim: OCBA-2-UM finds the best design, and gives rival i about h\* α\*ᵢ log t samples.
  checks: {claim: theorem-4.1-*, policy: ocba-2-um}

- title: Theorem 4.1
  claim: OCBA-1-UM, as printed, finds the best design and has those counts.
  checks: {claim: theorem-4.1-*, policy: ocba-1-um}

- title: Theorem 4.1
  claim: With either of [our two repairs](#stuck-paths), OCBA-1-UM finds the best design and has those counts.
  checks: {claim: theorem-4.1-*}

- title: Remark 4.3
  claim: Under OCBA-1, the rivals' counts come to be in the ratios of α\*.
  checks: {claim: remark-4.3, policy: ocba-1}

- title: Remark 4.3
  claim: Under OCBA-1-UM as printed, the rivals' counts come to be in those ratios.
  checks: {claim: remark-4.3, policy: ocba-1-um}

- title: Remark 4.3
  claim: Under OCBA-2-UM and the two repairs, the rivals' counts come to be in those ratios.
  checks: {claim: remark-4.3}

- title: Theorem 4.2(i), (ii)
  claim: A UM policy's PFS and EOC fall more slowly than any exponential.
  checks: {claim: [theorem-4.2-i, theorem-4.2-ii], reading: as defined}

- title: Theorem 4.2(i), (ii)
  claim: A UM policy's *actual* PFS and EOC fall as a power of t, with the exponent ρ\*/2.
  checks: {claim: [theorem-4.2-i, theorem-4.2-ii], reading: actual}

- title: Theorem 4.2(i), (ii)
  claim: Under OCBA-1-UM as printed, the *plug-in* PFS and EOC have the exponent ρ\*/2.
  checks: {claim: [theorem-4.2-i, theorem-4.2-ii], policy: ocba-1-um}

- title: Theorem 4.2(i), (ii)
  claim: Under OCBA-2-UM and OCBA-1-UM-rivals, the *plug-in* PFS and EOC have the exponent ρ\*/2.
  checks: {claim: [theorem-4.2-i, theorem-4.2-ii]}

- title: Theorem 4.2(iii)
  claim: A UM policy's *expected* regret grows as C log t.
  checks: {claim: theorem-4.2-iii, reading: expected}

- title: Theorem 4.2(iii)
  claim: Under OCBA-1-UM as printed, the regret *along each path* grows as C log t.
  checks: {claim: theorem-4.2-iii, policy: ocba-1-um}

- title: Theorem 4.2(iii)
  claim: Under OCBA-2-UM and OCBA-1-UM-rivals, the regret *along each path* grows as C log t.
  checks: {claim: theorem-4.2-iii}
