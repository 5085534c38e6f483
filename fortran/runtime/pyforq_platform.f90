!> The functions of platform.c. Instruction sets are 0 (baseline), 1 (AVX2) and 2 (AVX-512).
module pyforq_platform
   use, intrinsic :: iso_c_binding, only: c_int, c_int64_t, c_ptr
   implicit none
   private
   public :: instruction_set, best_instruction_set, is_forked, prefetch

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

      function is_forked() bind(c, name="pyforq_is_forked")
         import :: c_int
         implicit none
         integer(c_int) :: is_forked
      end function is_forked

      pure subroutine prefetch(base, count, byte_offsets) bind(c, name="pyforq_prefetch")
         import :: c_int64_t, c_ptr
         implicit none
         type(c_ptr), value, intent(in) :: base
         integer(c_int64_t), value, intent(in) :: count
         integer(c_int64_t), intent(in) :: byte_offsets(count)
      end subroutine prefetch
   end interface
end module pyforq_platform
