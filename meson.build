project(
  'pyforq',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>=1.3',
  default_options: ['buildtype=release'],
)

if not add_languages('c', 'fortran', required: false, native: false)
  error(
    'pyforq needs gfortran and a C compiler to build, and did not find both in working order. Install them with\n',
    '  apt-get install gfortran   (Debian, Ubuntu)\n',
    '  dnf install gcc-gfortran   (Fedora, RHEL)\n',
    '  brew install gcc           (macOS)\n',
    '  pacman -S mingw-w64-ucrt-x86_64-gcc-fortran   (Windows, in MSYS2; then add its ucrt64/bin to PATH)\n',
    '  conda install -c conda-forge gfortran\n',
    'or set FC and CC to their paths. In a checkout, ./dev build installs it for you.',
  )
endif
fortran = meson.get_compiler('fortran')
if fortran.get_id() != 'gcc'
  error('pyforq builds with gfortran, but found ' + fortran.get_id() + '. Set FC=gfortran.')
endif
# The kernels use its directive `!GCC$ novector`.
if fortran.version().version_compare('<9')
  error('pyforq needs gfortran 9 or later, but found ' + fortran.version() + '. Install a newer one, and set FC to its path.')
endif

# All that the build does differently for Windows.
can_use_avx = true
link_args = []
export_args = []
if host_machine.system() == 'windows'
  c = meson.get_compiler('c')
  if c.get_id() != 'gcc'
    error('On Windows pyforq builds with the gcc that comes with gfortran, but found ' + c.get_id() + '. Set CC=gcc.')
  endif
  # GCC keeps AVX registers on a stack that it has not aligned for them (its bug 54412), and an aligned move then crashes.
  unaligned_moves = '-Wa,-muse-unaligned-vector-move'
  can_use_avx = c.has_argument(unaligned_moves) and fortran.has_argument(unaligned_moves)
  if can_use_avx
    add_project_arguments(unaligned_moves, language: ['c', 'fortran'])
  else
    warning('The AVX2 and AVX-512 kernels are left out, since they could crash. They need binutils 2.38 or later.')
  endif
  # Python does not look along PATH for GCC's DLLs, so their code goes into the extension.
  link_args = ['-static']
  export_args = ['-Wl,--export-all-symbols', '-Wl,--exclude-libs=libgfortran.a:libgomp.a:libquadmath.a:libgcc_eh.a']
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
  link_args: link_args + export_args,
  link_language: 'fortran',
  soversion: '0',
  install: not get_option('python'),
)
if not get_option('python')
  import('pkgconfig').generate(library, description: 'Partial traces with LibForQ\'s Fortran interface')
endif
