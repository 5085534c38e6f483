!> Singular values and eigenvectors of very small matrices, by Jacobi's rotations of pairs of columns.
module pyforq_jacobi
   use pyforq_iterations, only: max_sweeps
   use pyforq_kinds, only: dp, ik
   use pyforq_team, only: no_convergence
   implicit none
   private
   public :: orthogonalise, eigenvectors, squared

contains

   elemental function squared(z)
      complex(dp), intent(in) :: z
      real(dp) :: squared

      squared = real(z, dp)**2 + aimag(z)**2
   end function squared

   !> Rotate the columns until they are orthogonal. Their `norms` are then the singular values.
   pure subroutine orthogonalise(m, n, a, norms, status)
      integer(ik), intent(in) :: m, n
      complex(dp), intent(inout) :: a(m, n)
      real(dp), intent(out) :: norms(n)
      integer, intent(inout) :: status
      complex(dp) :: overlap, sine, first
      real(dp) :: small, half_gap, ratio, cosine
      integer(ik) :: i, j, k
      integer :: turn
      logical :: rotated

      do turn = 0, max_sweeps
         do j = 1, n
            norms(j) = sum(squared(a(:, j)))
         end do
         small = (epsilon(small)**2*sum(norms))**2 + tiny(small)
         rotated = .false.
         do j = 2, n
            do i = 1, j - 1
               overlap = dot_product(a(:, i), a(:, j))
               if (squared(overlap) <= (2*epsilon(small))**2*abs(norms(i)*norms(j)) + small) cycle
               rotated = .true.
               half_gap = (norms(j) - norms(i))/2
               ratio = 1/(half_gap + sign(sqrt(half_gap**2 + squared(overlap)), half_gap))  ! tangent/|overlap|
               cosine = 1/sqrt(1 + ratio**2*squared(overlap))
               sine = cmplx(real(overlap, dp)*(ratio*cosine), aimag(overlap)*(ratio*cosine), dp)
               do k = 1, m
                  first = a(k, i)
                  a(k, i) = cosine*first - conjg(sine)*a(k, j)
                  a(k, j) = sine*first + cosine*a(k, j)
               end do
               norms(i) = norms(i) - ratio*squared(overlap)
               norms(j) = norms(j) + ratio*squared(overlap)
            end do
         end do
         if (.not. rotated) exit
      end do
      if (turn > max_sweeps) status = no_convergence
      norms = sqrt(abs(norms))
   end subroutine orthogonalise

   !> Replace a Hermitian matrix by its unit eigenvectors. Shifted to be positive, its singular vectors are those.
   pure subroutine eigenvectors(n, a, values, status)
      integer(ik), intent(in) :: n
      complex(dp), intent(inout) :: a(n, n)
      real(dp), intent(out) :: values(n)
      integer, intent(inout) :: status
      real(dp) :: shift
      integer(ik) :: j

      values = 0
      shift = 1.25_dp*sqrt(sum(squared(a)))
      if (.not. shift > 0) return
      do j = 1, n
         a(j, j) = a(j, j) + shift
      end do
      call orthogonalise(n, n, a, values, status)
      do j = 1, n
         a(:, j) = a(:, j)*(1/values(j))
      end do
      values = values - shift
   end subroutine eigenvectors
end module pyforq_jacobi
