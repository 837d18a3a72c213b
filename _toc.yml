format: jb-book
root: book/introduction
parts:
  - caption: Before you start
    chapters:
      - file: book/notation
  - caption: "Part I: The method"
    numbered: 1
    chapters:
      - file: notebooks/01_mild_solution
      - file: notebooks/02_lemma_checks
      - file: notebooks/03_existence_and_stability
      - file: notebooks/04_globally_lipschitz
      - file: notebooks/05_sobolev_rates
      - file: notebooks/06_locally_lipschitz
      - file: notebooks/07_numerical_example
  - caption: "Part II: Beyond the paper"
    numbered: 1
    chapters:
      - file: notebooks/08_two_sided
      - file: notebooks/09_choosing_the_parameter
      - file: notebooks/10_what_can_be_guaranteed
  - caption: "Part III: In practice"
    numbered: 1
    chapters:
      - file: notebooks/11_your_own_problem
      - file: notebooks/12_a_window_on_the_field
      - file: notebooks/13_other_methods
      - file: notebooks/14_recipes
  - caption: Reference
    chapters:
      - file: book/warnings
      - file: book/glossary
      - file: book/claims
      - file: book/performance
      - file: book/api
      - file: book/contributing
      - file: book/bibliography
