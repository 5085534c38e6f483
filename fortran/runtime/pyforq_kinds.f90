!> Kinds, and the rounding of sizes, shared by all modules. They are C kinds because f2py maps only those correctly.
module pyforq_kinds
   use, intrinsic :: iso_c_binding, only: c_double, c_float, c_int64_t
   implicit none
   private
   public :: pieces_of

   integer, parameter, public :: ik = c_int64_t  ! every size, stride and offset
   integer, parameter, public :: sp = c_float
   integer, parameter, public :: dp = c_double

contains

   !> How many pieces of at most `piece` it takes to cover `whole`.
   pure function pieces_of(whole, piece) result(pieces)
      integer(ik), intent(in) :: whole, piece
      integer(ik) :: pieces

      pieces = 1
      if (whole > piece) pieces = (whole - 1)/piece + 1
   end function pieces_of
end module pyforq_kinds
