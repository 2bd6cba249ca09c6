%YAML 1.1
---
version: https://codecheck.org.uk/spec/config/2.0/

# Every file is written by `python3 -m reproduce`. To check: docs/how-to/referees.md.
manifest:
  - file: results/figures/fig01_damping.png
    comment: Figure 1 of the paper
  - file: results/figures/fig02_frequency.png
    comment: Figure 2 of the paper
  - file: results/figures/fig03_decay.png
    comment: Figure 3 of the paper
  - file: results/figures/fig04_inner_regions.png
    comment: Figure 4 of the paper
  - file: results/figures/fig05_proposed_ellipse.png
    comment: Figure 5 of the paper
  - file: results/figures/fig06_margins.png
    comment: Figure 6 of the paper
  - file: results/figures/fig07_example1_poles.png
    comment: Figure 7 of the paper
  - file: results/figures/fig08_example1_step.png
    comment: Figure 8 of the paper
  - file: results/figures/fig09_example1_bode.png
    comment: Figure 9 of the paper
  - file: results/figures/fig10_example2_poles.png
    comment: Figure 10 of the paper
  - file: results/figures/fig11_example3_poles.png
    comment: Figure 11 of the paper
  - file: results/figures/fig12_example3_step.png
    comment: Figure 12 of the paper
  - file: results/claims.json
    comment: Each claim of the paper, with its criterion and verdict
  - file: results/report.html
    comment: Verdicts, figures, metrics, sensitivity and provenance
  - file: results/summary.md
    comment: The report without its figures

# The first author is that of the workflow: this reproduction, which the paper's authors had no
# part in. The specification asks for each author's ORCID, which whoever submits it must add.
paper:
  title: >-
    Reproduction of "Mapping prior information onto LMI eigenvalue-regions for discrete-time
    subspace identification" by Rodrigo A. Ricco and Bruno O. S. Teixeira
  authors:
    - name: The lmi-sysid developers
  reference: https://arxiv.org/abs/1904.05959

# No CODECHECK has been carried out. A codechecker adds `codechecker`, `report`, `summary` and
# `certificate`.
