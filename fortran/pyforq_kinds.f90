!> Kinds shared by all modules. They are C kinds because f2py maps only those correctly.
module pyforq_kinds
   use, intrinsic :: iso_c_binding, only: c_double, c_float, c_int64_t
   implicit none
   private

   integer, parameter, public :: ik = c_int64_t  ! every size, stride and offset
   integer, parameter, public :: sp = c_float
   integer, parameter, public :: dp = c_double
end module pyforq_kinds
