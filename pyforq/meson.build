python = import('python').find_installation(pure: false)

numpy_includes = run_command(
  python, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()

wrappers = custom_target(
  input: signatures,
  output: '_fortranmodule.c',
  command: [python, '-m', 'numpy.f2py', '@INPUT@', '--quiet', '--build-dir', '@OUTDIR@'],
)
f2py_support = import('fs').copyfile(numpy_includes[1] / 'fortranobject.c')

# Flags, not include_directories, which refuses a virtual environment inside the checkout.
# NumPy's headers differ by system, so a cross file names those of the system that is built for.
numpy_headers = meson.get_external_property('numpy-include-dir', numpy_includes[0])
numpy_args = ['-isystem' + numpy_headers, '-DNPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION']

bindings = static_library(
  'bindings', c_bindings,
  include_directories: '../fortran',
  c_args: numpy_args + own_c_args,
  dependencies: python.dependency(),
  gnu_symbol_visibility: 'hidden',
)

extension_args = numpy_args + [
  '-isystem' + numpy_includes[1],
  '-DPYFORQ_VERSION="@0@"'.format(meson.project_version()),
  '-DPYFORQ_COMPILER="gfortran @0@"'.format(fortran.version()),
  '-w',  # this C is f2py's
]
if get_option('checked')
  extension_args += '-DF2PY_REPORT_ON_ARRAY_COPY=1'
endif

python.extension_module(
  '_fortran',
  wrappers, f2py_support, python_only,
  c_args: extension_args,
  fortran_args: fortran_args,
  dependencies: runtime,
  link_with: [bindings, core, sectors, spectra, measures, planning],
  link_args: link_args,
  link_language: 'fortran',
  subdir: 'pyforq',
  install: true,
)

# Python's caches are not installed. Each folder can have one.
caches = run_command(
  python, '-c',
  'import os, sys; os.chdir(sys.argv[1]); print(*(os.path.normpath(f + "/__pycache__") for f, *_ in os.walk(".")))',
  meson.current_source_dir(),
  check: true,
).stdout().split()
install_subdir(
  meson.current_source_dir(),
  install_dir: python.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_files: 'meson.build',
  exclude_directories: caches,
)
