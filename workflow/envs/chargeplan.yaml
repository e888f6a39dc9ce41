# For `snakemake --sdm conda` in a checkout. Conda runs pip in .snakemake/conda, hence ../..
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint ../../constraints.txt
      - --editable ../..
