project(
  'pyforq',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.3',
  default_options: ['buildtype=release'],
)

if not add_languages('fortran', required: false, native: false)
  error(
    'pyforq needs gfortran to build, and found no working Fortran compiler. Install it with\n',
    '  apt-get install gfortran   (Debian, Ubuntu)\n',
    '  dnf install gcc-gfortran   (Fedora, RHEL)\n',
    '  brew install gcc           (macOS)\n',
    '  conda install -c conda-forge gfortran\n',
    'or set FC to its path. In a checkout, ./dev build installs it for you.',
  )
endif
fortran = meson.get_compiler('fortran')
if fortran.get_id() != 'gcc'
  error('pyforq builds with gfortran, but found ' + fortran.get_id() + '. Set FC=gfortran.')
endif

subdir('fortran')

if get_option('python')
  subdir('pyforq')
endif

# Beside the Python package it is only linked, for the tests, and not installed.
library = shared_library(
  'pyforq',
  link_whole: core,
  dependencies: runtime,
  link_language: 'fortran',
  soversion: '0',
  install: not get_option('python'),
)
if not get_option('python')
  import('pkgconfig').generate(library, description: 'Partial traces with LibForQ\'s Fortran interface')
endif
