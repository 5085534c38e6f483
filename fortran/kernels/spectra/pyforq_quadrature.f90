!> The trapezoid rules in log t, by which `resolvent` and `band_entropy` integrate over all t > 0.
!>
!> Beyond the nodes an integrand follows a short series. The outermost nodes determine its constants, so their weights
!> include the sum over all the nodes that are left out. In log t, both integrands go on as c/t + c'/t^2 above the
!> nodes, and as t (a + b log t) below them. The resolvent has b = 0.
module pyforq_quadrature
   use pyforq_kinds, only: dp
   implicit none
   private

   integer, parameter, public :: count = 80
   !> These number the two rules. They are the last index of every array below.
   integer, parameter, public :: for_resolvent = 1, for_determinant = 2
   !> The lowest nodes are 5e-15 and 1e-15, just above the negative eigenvalues that rounding leaves.
   !> The highest are 8e4 and 9e4.
   real(dp), parameter :: lowest(2) = [-33.0_dp, -34.4_dp], step(2) = [0.56_dp, 0.58_dp]
   integer :: j, k  ! only the indices of the constructors below
   real(dp), parameter, public :: nodes(count, 2) = &
      reshape([((exp(lowest(j) + k*step(j)), k=0, count - 1), j=1, 2)], [count, 2])

   !> With r the ratio of two nodes, `once` and `twice` are the sums over k > 0 of r^k and r^(2k).
   real(dp), parameter :: r(2) = exp(-step), once(2) = r/(1 - r), twice(2) = r**2/(1 - r**2)
   !> The term in b adds `slope`, which is the sum of k r^k, and the term in c' adds `second`.
   real(dp), parameter :: slope(2) = [0, 1]*once/(1 - r), second(2) = (twice - once)*r**2/(1 - r)
   real(dp), parameter, public :: weights(count, 2) = spread(step, 1, count)*nodes* &
      reshape([(1 + once(j) + slope(j), 1 - slope(j)*r(j), (1.0_dp, k=3, count - 2), &
                1 + second(j), 1 + once(j) - second(j)/r(j), j=1, 2)], [count, 2])
end module pyforq_quadrature
