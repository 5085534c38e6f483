# -frecursive keeps local arrays off static memory, so that calls are thread-safe without OpenMP too.
# Unroll-and-jam would undo the loop orders that the kernels choose for memory's sake.
fortran_args = ['-std=f2008', '-frecursive', '-ffp-contract=fast', '-fno-loop-unroll-and-jam']
if get_option('checked')
  fortran_args += ['-fcheck=all', '-g']
endif
# A dependency's compile flags would reach the C compiler too, and Apple's clang refuses -fopenmp.
openmp = dependency('openmp', language: 'fortran', required: get_option('openmp'))
runtime = [dependency('threads')]
if openmp.found()
  fortran_args += '-fopenmp'
  runtime += openmp.partial_dependency(link_args: true, links: true)
endif

# Instruction set: [bytes in a vector, flags]. platform.c checks for the same features.
instruction_sets = {'baseline': [16, []]}
dispatch = {'avx2': 'baseline', 'avx512': 'baseline'}
own_c_args = ['-Wall', '-Wextra']
avx2 = ['-mavx2', '-mfma']
avx512 = avx2 + ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mavx512bw', '-mprefer-vector-width=512']
if get_option('cpu_variants') and can_use_avx and host_machine.cpu_family() == 'x86_64' and fortran.has_multi_arguments(avx512)
  instruction_sets += {'avx2': [32, avx2], 'avx512': [64, avx512]}
  dispatch = {'avx2': 'avx2', 'avx512': 'avx512'}
  own_c_args += '-DPYFORQ_X86_VARIANTS'
endif

# Number type: [real kind, reals in a number].
number_types = {'f32': ['sp', 1], 'f64': ['dp', 1], 'c64': ['sp', 2], 'c128': ['dp', 2]}

# The templates in kernels/, in groups that each use the ones before: [name, templates, flags].
# Fortran has no prefetch statement. These flags add one to each loop, which takes ket_qubit
# to the speed of memory, and slows the other kernels.
prefetching = fortran.get_supported_arguments(
  '-fprefetch-loop-arrays', '--param=prefetch-latency=500', '--param=simultaneous-prefetches=1000',
  '--param=min-insn-to-prefetch-ratio=1', '--param=prefetch-min-insn-to-mem-ratio=1',
)
# NumPy does not align arrays to cache lines, so in kernels that only move numbers the widest vectors split every load.
narrow = fortran.get_supported_arguments('-mprefer-vector-width=256')
groups = [
  ['number', ['number'], []],
  ['streaming', ['ket_qubit'], prefetching],
  ['moving', ['operator_direct', 'transpose_tiles'], narrow],
  ['kernels', [
    'sums', 'operator_lines', 'operator_entries', 'operator_interleaved', 'bloch_diagonal',
    'ket_items', 'ket_rows', 'ket_dots', 'ket_panels', 'ket_tiles', 'ket_columns', 'driver',
  ], []],
]

codes = {'c': '', 'fortran': '', 'checked': get_option('checked').to_string()}
foreach line : import('fs').read('../pyforq/_model/core/codes.py').split('\n')
  if line.startswith('class ')
    prefix = {'Operation': 'op_', 'Measure': 'of_'}.get(line.substring(6).split('(')[0], '')
  elif line.startswith('    ') and line.contains(' = ')
    code = line.split('#')[0].strip()
    codes += {
      'c': codes['c'] + f'enum { @code@ };\n',
      'fortran': codes['fortran'] + '   integer, parameter, public :: ' + prefix + code.to_lower() + '\n',
    }
  endif
endforeach
configure_file(input: 'bindings/codes.h.in', output: 'codes.h', configuration: codes)

planning = static_library(
  'planning',
  configure_file(input: 'planning/codes.f90.in', output: 'pyforq_codes.f90', configuration: codes),
  'runtime/pyforq_kinds.f90', 'runtime/pyforq_team.f90', 'runtime/pyforq_platform.f90', 'runtime/pyforq_workspace.f90',
  'runtime/platform.c', 'runtime/threads.c', 'runtime/placement.c', 'runtime/interrupts.c', 'runtime/foreign.c',
  'runtime/record.c',
  'planning/pyforq_axes.f90', 'planning/pyforq_job.f90', 'planning/pyforq_strategy.f90',
  c_args: own_c_args,
  fortran_args: fortran_args,
  dependencies: runtime,
)

# The kernels' `omp simd` loops need this where OpenMP is missing. It also turns on `!$` lines, so
# those belong in pyforq_team alone.
simd = ['-fopenmp-simd']

# A routine in another module would not be specialised for its caller's shapes, so templates take in this one's text.
add_block = import('fs').read('kernels/add_block.f90.inc')

kernels = []
number_modules = {}
foreach isa, target : instruction_sets
  libraries = [planning]
  foreach group : groups
    sources = []
    foreach number, form : number_types
      foreach template : group[1]
        sources += configure_file(
          input: f'kernels/@template@.f90.in',
          output: f'pyforq_@template@_@isa@_@number@.f90',
          configuration: {
            'variant': f'@isa@_@number@', 'kind': form[0], 'parts': form[1], 'vector_bytes': target[0],
            'add_block': add_block,
          },
        )
      endforeach
    endforeach
    if group[0] == 'kernels'
      sources += configure_file(
        input: 'kernels/variants.f90.in',
        output: f'pyforq_variants_@isa@.f90',
        configuration: {'isa': isa},
      )
    endif
    libraries += static_library(
      isa + '_' + group[0], sources,
      fortran_args: fortran_args + simd + target[1] + group[2],
      dependencies: runtime,
      link_with: libraries,
    )
  endforeach
  kernels += libraries[-1]
  number_modules += {isa: libraries[1]}
endforeach

core = static_library(
  'core',
  configure_file(input: 'kernels/dispatch.f90.in', output: 'pyforq_dispatch.f90', configuration: dispatch),
  'libforq/pyforq_column_major.f90', 'libforq/libforq_traces.f90', 'libforq/libforq_transposes.f90',
  fortran_args: fortran_args,
  dependencies: runtime,
  link_with: [planning] + kernels,
)

sectors = static_library(
  'sectors',
  'kernels/sectors/pyforq_passes.f90', 'kernels/sectors/pyforq_hashing.f90', 'kernels/sectors/pyforq_numbering.f90',
  'kernels/sectors/pyforq_signs.f90', 'kernels/sectors/pyforq_blocks.f90', 'kernels/sectors/pyforq_gathering.f90',
  'kernels/sectors/pyforq_compressed.f90',
  fortran_args: fortran_args + '-fwrapv',
  dependencies: runtime,
  link_with: planning,
)

measures = static_library(
  'measures',
  'kernels/measures/pyforq_hermitian.f90', 'kernels/measures/pyforq_entropies.f90',
  'kernels/measures/pyforq_iterations.f90', 'kernels/measures/pyforq_jacobi.f90',
  'kernels/measures/pyforq_small_states.f90', 'kernels/measures/pyforq_moduli.f90',
  'kernels/measures/pyforq_screening.f90',
  'kernels/spectra/pyforq_tridiagonal.f90', 'kernels/spectra/pyforq_spectra_job.f90',
  'kernels/spectra/pyforq_quadrature.f90', 'kernels/states/pyforq_states_job.f90',
  fortran_args: fortran_args + simd,
  dependencies: runtime,
  link_with: planning,
  build_by_default: false,
)

# Without traps, both sides of a `merge` can be computed, so that it becomes a blend. No value changes.
# A loop of one vector must not become a call of memcpy, which would take its array out of the registers.
in_registers = ['-fno-trapping-math', '-fno-tree-loop-distribute-patterns']
spectral_templates = [
  'spectra/lanes_gram', 'spectra/lanes_matrices', 'spectra/lanes_householder', 'spectra/lanes_ql',
  'spectra/householder_tile', 'spectra/householder', 'spectra/resolvent', 'spectra/spectra_driver',
  'eigenvectors/lanes_cholesky', 'eigenvectors/ql_rotations', 'eigenvectors/eigenvectors', 'eigenvectors/product_tile',
  'eigenvectors/positive_part', 'eigenvectors/eigen_output', 'eigenvectors/eigen_group', 'eigenvectors/eigen_driver',
  'eigenvectors/bidiagonal', 'eigenvectors/trace_norm', 'states/repair', 'states/triangles', 'states/states_driver',
  'band/tile_products', 'band/tile_columns', 'band/panel_qr', 'band/band_reduction',
  'band/band_entropy', 'band/bulge_chasing', 'band/band_driver',
]
spectra = []
foreach isa, target : instruction_sets
  sources = []
  foreach number : ['f64', 'c128']
    foreach template : spectral_templates
      name = template.split('/')[1]
      sources += configure_file(
        input: f'kernels/@template@.f90.in',
        output: f'pyforq_@name@_@isa@_@number@.f90',
        configuration: {'variant': f'@isa@_@number@', 'add_block': add_block},
      )
    endforeach
  endforeach
  spectra += static_library(
    isa + '_spectra', sources,
    fortran_args: fortran_args + simd + target[1] + in_registers,
    dependencies: runtime,
    link_with: [planning, measures, number_modules[isa]],
    build_by_default: false,
  )
endforeach

signatures = files('bindings/_fortran.pyf')
c_bindings = files(
  'bindings/module.c', 'bindings/layouts.c', 'bindings/selections.c', 'bindings/operations.c', 'bindings/measures.c',
  'bindings/spectra.c', 'bindings/states.c', 'bindings/small_parts.c', 'bindings/purities.c',
)
python_only = [
  files('bindings/pyforq_bindings.f90', 'bindings/pyforq_measures.f90', 'paper/pyforq_paper.f90'),
  configure_file(
    input: 'kernels/spectra/spectra_dispatch.f90.in', output: 'pyforq_spectra_dispatch.f90', configuration: dispatch,
  ),
  configure_file(
    input: 'kernels/states/states_dispatch.f90.in', output: 'pyforq_states_dispatch.f90', configuration: dispatch,
  ),
]
