# For conda users: `conda env create`, `conda activate boombust`, `boombust`.
# A test holds these to the dependencies in pyproject.toml.
name: boombust
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - bokeh>=3.9,<3.11
  - chardet>=7.7,<8
  - contourpy>=1.3,<2
  - datashader>=0.19,<0.20
  - holoviews>=1.23,<1.24
  - jinja2>=3.1,<4
  - llvmlite>=0.45,<0.51
  - markdown-it-py>=3,<5
  - matplotlib>=3.10,<4
  - numba>=0.68,<0.69
  - numpy>=2.3,<3
  - openpyxl>=3.1,<4
  - orjson>=3.10,<4
  - pandas>=2.3,<4
  - panel>=1.9,<1.12
  - param>=2.3,<3
  - pillow>=11
  - platformdirs>=4
  - python-dateutil>=2.9
  - scipy>=1.16,<2
  - tornado>=6.5,<7
  - xlrd>=2,<3
  - pip
  - pip:
      - .
