!> The functions of this folder's C files, and two of C's own.
!> Instruction sets are 0 (baseline), 1 (AVX2) and 2 (AVX-512).
module pyforq_platform
   use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_ptr
   implicit none
   private
   public :: instruction_set, best_instruction_set, is_amd, clear_vector_registers, prefetch, sum_foreign
   public :: most_threads, reserve_threads, release_threads, team_size, threads_spin, current_core, leave_core
   public :: round_as_the_caller, is_interrupted, nap, note_kernel, note_time, expm1, log1p

   interface
      function instruction_set() bind(c, name="pyforq_instruction_set")
         import :: c_int
         implicit none
         integer(c_int) :: instruction_set
      end function instruction_set

      function best_instruction_set() bind(c, name="pyforq_best_instruction_set")
         import :: c_int
         implicit none
         integer(c_int) :: best_instruction_set
      end function best_instruction_set

      function is_amd() bind(c, name="pyforq_is_amd")
         import :: c_int
         implicit none
         integer(c_int) :: is_amd
      end function is_amd

      subroutine clear_vector_registers() bind(c, name="pyforq_clear_vector_registers")
         implicit none
      end subroutine clear_vector_registers

      subroutine round_as_the_caller() bind(c, name="pyforq_round_as_the_caller")
         implicit none
      end subroutine round_as_the_caller

      pure subroutine prefetch(base, count, byte_offsets) bind(c, name="pyforq_prefetch")
         import :: c_int64_t, c_ptr
         implicit none
         type(c_ptr), value, intent(in) :: base
         integer(c_int64_t), value, intent(in) :: count
         integer(c_int64_t), intent(in) :: byte_offsets(count)
      end subroutine prefetch

      pure subroutine sum_foreign(stored, address, unit, base, nterms, terms, n, entries, run, skipped, sums) &
         bind(c, name="pyforq_sum_foreign")
         import :: c_double, c_int64_t, c_ptr
         implicit none
         type(c_ptr), value, intent(in) :: address
         integer(c_int64_t), value, intent(in) :: stored, unit, base, nterms, n, run, skipped
         integer(c_int64_t), intent(in) :: terms(nterms), entries(n)
         real(c_double), intent(inout) :: sums(n)
      end subroutine sum_foreign

      function most_threads(allowed) bind(c, name="pyforq_most_threads")
         import :: c_int
         implicit none
         integer(c_int), value, intent(in) :: allowed
         integer(c_int) :: most_threads
      end function most_threads

      function reserve_threads(wanted, most) bind(c, name="pyforq_reserve_threads")
         import :: c_int
         implicit none
         integer(c_int), value, intent(in) :: wanted, most
         integer(c_int) :: reserve_threads
      end function reserve_threads

      subroutine release_threads(granted) bind(c, name="pyforq_release_threads")
         import :: c_int
         implicit none
         integer(c_int), value, intent(in) :: granted
      end subroutine release_threads

      function team_size(granted, most) bind(c, name="pyforq_team_size")
         import :: c_int
         implicit none
         integer(c_int), value, intent(in) :: granted, most
         integer(c_int) :: team_size
      end function team_size

      function threads_spin() bind(c, name="pyforq_threads_spin")
         import :: c_int
         implicit none
         integer(c_int) :: threads_spin
      end function threads_spin

      function current_core() bind(c, name="pyforq_current_core")
         import :: c_int
         implicit none
         integer(c_int) :: current_core
      end function current_core

      subroutine leave_core(core) bind(c, name="pyforq_leave_core")
         import :: c_int
         implicit none
         integer(c_int), value, intent(in) :: core
      end subroutine leave_core

      function is_interrupted(asked) bind(c, name="pyforq_is_interrupted")
         import :: c_int, c_int64_t
         implicit none
         integer(c_int64_t), intent(inout) :: asked
         integer(c_int) :: is_interrupted
      end function is_interrupted

      subroutine nap() bind(c, name="pyforq_nap")
         implicit none
      end subroutine nap

      subroutine note_kernel(kernel, tasks) bind(c, name="pyforq_note_kernel")
         import :: c_int, c_int64_t
         implicit none
         integer(c_int), value, intent(in) :: kernel
         integer(c_int64_t), value, intent(in) :: tasks
      end subroutine note_kernel

      subroutine note_time(moment) bind(c, name="pyforq_note_time")
         import :: c_int
         implicit none
         integer(c_int), value, intent(in) :: moment
      end subroutine note_time

      pure function expm1(x) bind(c, name="expm1")
         import :: c_double
         implicit none
         real(c_double), value, intent(in) :: x
         real(c_double) :: expm1
      end function expm1

      pure function log1p(x) bind(c, name="log1p")
         import :: c_double
         implicit none
         real(c_double), value, intent(in) :: x
         real(c_double) :: log1p
      end function log1p
   end interface
end module pyforq_platform
