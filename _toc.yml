# Pages are book/NAME.md and notebooks/NAME.ipynb. `ocba build` runs the notebooks listed here.
format: jb-book
root: index
parts:
  - caption: The setting
    chapters:
      - file: notebooks/problem
      - file: notebooks/algorithms
      - file: notebooks/paths
      - file: lab
  - caption: The paper's figures
    chapters:
      - file: notebooks/increments
      - file: notebooks/um-policies
      - file: notebooks/bandits
  - caption: The theorems
    chapters:
      - file: notebooks/allocation-limits
      - file: notebooks/exponential-rates
      - file: notebooks/linear-regret
      - file: notebooks/estimated-variances
      - file: notebooks/um-allocation
      - file: notebooks/polynomial-rates
      - file: notebooks/logarithmic-regret
  - caption: Findings
    chapters:
      - file: answers
      - file: notebooks/differences
      - file: notebooks/proofs
      - file: related-work
      - file: notebooks/instruments
  - caption: Your own problem
    chapters:
      - file: notebooks/advice
      - file: notebooks/live-experiment
      - file: notebooks/beyond
      - file: rerun
      - file: tables
      - file: your-simulator
      - file: notebooks/defaults
      - file: notebooks/inventory
      - file: notebooks/your-policy
  - caption: Reference
    chapters:
      - file: glossary
      - file: verdicts
      - file: readings
      - file: notation
      - file: api
      - file: performance
      - file: compatibility
      - file: cite
      - file: provenance
      - file: references
      - file: development
