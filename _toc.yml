# Pages are book/NAME.md and notebooks/NAME.ipynb. `ocba build` runs the notebooks listed here.
# The PDF prints the numbered part.
format: jb-book
root: index
parts:
  - caption: The argument
    numbered: 1
    chapters:
      - file: notebooks/problem
      - file: notebooks/algorithms
      - file: notebooks/paths
        sections:
          - file: lab
      - file: notebooks/differences
      - file: notebooks/reserve
      - file: notebooks/advice
      - file: notebooks/regret
      - file: notebooks/live-experiment
        sections:
          - file: notebooks/imed
      - file: notebooks/beyond
      - file: conclusion
  - caption: The paper, claim by claim
    chapters:
      - file: answers
        sections:
          - file: notebooks/allocation-limits
          - file: notebooks/exponential-rates
          - file: notebooks/linear-regret
          - file: notebooks/estimated-variances
          - file: notebooks/um-allocation
          - file: notebooks/polynomial-rates
          - file: notebooks/logarithmic-regret
          - file: notebooks/increments
          - file: notebooks/um-policies
          - file: notebooks/bandits
      - file: notebooks/proofs
  - caption: Using the library
    chapters:
      - file: your-simulator
        sections:
          - file: notebooks/inventory
          - file: notebooks/defaults
      - file: notebooks/your-policy
      - file: rerun
      - file: tables
  - caption: Reference
    chapters:
      - file: cite
      - file: glossary
        sections:
          - file: verdicts
          - file: notebooks/instruments
          - file: references
      - file: api
        sections:
          - file: performance
          - file: compatibility
          - file: development
