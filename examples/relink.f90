! A program written for LibForQ, which links to pyforq's shared library unchanged:
!    gfortran relink.f90 $(pkg-config --libs pyforq)
! It keeps the middle qubit of a W state, a mask on which LibForQ itself is wrong.
program relink
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none
   external :: partial_trace
   complex(real64) :: psi(8), rho(8, 8), middle(2, 2)
   integer :: column

   psi = 0
   psi([2, 3, 5]) = 1/sqrt(3.0_real64)
   do column = 1, 8
      rho(:, column) = psi*conjg(psi(column))
   end do

   call partial_trace(rho, 8, [2, 2, 2], 3, [0, 1, 0], 2, middle)
   print "(2f10.6)", transpose(real(middle, real64))
end program relink
