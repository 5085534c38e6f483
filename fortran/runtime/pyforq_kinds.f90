!> Kinds, and the rounding of sizes, shared by all modules. They are C kinds because f2py maps only those correctly.
module pyforq_kinds
   use, intrinsic :: iso_c_binding, only: c_double, c_float, c_int64_t
   implicit none
   private
   public :: ceiling_of

   integer, parameter, public :: ik = c_int64_t  ! every size, stride and offset
   integer, parameter, public :: sp = c_float
   integer, parameter, public :: dp = c_double

contains

   !> How many steps of at most `step` it takes to cover `whole`.
   pure function ceiling_of(whole, step) result(steps)
      integer(ik), intent(in) :: whole, step
      integer(ik) :: steps

      steps = 1
      if (whole > step) steps = (whole - 1)/step + 1
   end function ceiling_of
end module pyforq_kinds
