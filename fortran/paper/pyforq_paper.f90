!> The paper's methods as printed: serial loops that do every operation the paper counts, zeros
!> included, so that their times can be compared. pyforq/paper.py checks the arguments and
!> supplies the workspaces. The columns of `basis` are the kets b_j. An interrupt ends a method early.
module pyforq_paper
   use, intrinsic :: iso_c_binding, only: c_int
   use pyforq_kinds, only: dp, ik
   use pyforq_platform, only: is_interrupted
   implicit none
   private
   public :: direct, skip_identity, optimized, bloch_direct, bloch_skip_identity

   !> Inner loops shorter than this do not look for interrupts, which would show in their times.
   integer, parameter :: watched = 64

contains

   !> eq:ptr1, and its three-party form in section IV: the sum over j of (I (x) <b_j| (x) I) rho (I (x) |b_j> (x) I).
   subroutine direct(rho, da, db, dc, basis, bra, ket, half, term, reduced) bind(c, name="pyforq_paper_direct")
      integer(c_int), intent(in) :: da, db, dc
      complex(dp), intent(in) :: rho(da*db*dc, da*db*dc), basis(db, db)
      complex(dp), intent(out) :: bra(da*dc, da*db*dc), ket(da*db*dc, da*dc), half(da*dc, da*db*dc)
      complex(dp), intent(out) :: term(da*dc, da*dc), reduced(da*dc, da*dc)
      integer :: j
      integer(ik) :: asked

      asked = 0
      reduced = 0
      do j = 1, db
         if (is_interrupted(asked) /= 0) return
         call embed(da, 1, db, dc, basis(:, j), bra)
         bra = conjg(bra)
         call embed(da, db, 1, dc, basis(:, j), ket)
         call multiply(da*dc, da*db*dc, da*db*dc, bra, rho, asked, half)
         call multiply(da*dc, da*db*dc, da*dc, half, ket, asked, term)
         reduced = reduced + term
      end do
   end subroutine direct

   !> eq:Oa_kl, which traces out b. The sum over j is redone for every entry, as the paper counts it.
   subroutine skip_identity(rho, da, db, basis, reduced) bind(c, name="pyforq_paper_skip_identity")
      integer(c_int), intent(in) :: da, db
      complex(dp), intent(in) :: rho(db, da, db, da), basis(db, db)
      complex(dp), intent(out) :: reduced(da, da)
      integer :: k, l, alpha, beta
      integer(ik) :: asked

      asked = 0
      reduced = 0
      do l = 1, da
         do k = 1, da
            do beta = 1, db
               if (db >= watched .or. k + beta == 2) then
                  if (is_interrupted(asked) /= 0) return
               end if
               do alpha = 1, db
                  reduced(k, l) = reduced(k, l) + rho(alpha, k, beta, l)*dot_product(basis(alpha, :), basis(beta, :))
               end do
            end do
         end do
      end do
   end subroutine skip_identity

   !> eq:ptre, and its three-party form in section IV.
   pure subroutine optimized(rho, da, db, dc, reduced) bind(c, name="pyforq_paper_optimized")
      integer(c_int), intent(in) :: da, db, dc
      complex(dp), intent(in) :: rho(dc, db, da, dc, db, da)
      complex(dp), intent(out) :: reduced(dc, da, dc, da)
      integer :: k

      reduced = rho(:, 1, :, :, 1, :)
      do k = 2, db
         reduced = reduced + rho(:, k, :, :, k, :)
      end do
   end subroutine optimized

   !> Section V A, which traces out a: each component by eq:BlochVC, then eq:BlochP.
   subroutine bloch_direct(rho, da, db, generator, embedded, applied, reduced) &
      bind(c, name="pyforq_paper_bloch_direct")
      integer(c_int), intent(in) :: da, db
      complex(dp), intent(in) :: rho(da*db, da*db)
      complex(dp), intent(out) :: generator(db, db), embedded(da*db, da*db), applied(da*db, da*db), reduced(db, db)
      integer :: k, l
      integer(ik) :: asked

      asked = 0
      call identity_part(rho, reduced)
      do l = 1, db
         do k = 1, merge(db - 1, db, l == db)
            if (is_interrupted(asked) /= 0) return
            call gell_mann(k, l, generator)
            call embed(da, db, db, 1, generator, embedded)
            call multiply(da*db, da*db, da*db, embedded, rho, asked, applied)
            reduced = reduced + real(trace(applied), dp)/2*generator
         end do
      end do
   end subroutine bloch_direct

   !> Section V B, which traces out a: each component by eq:BV_GM, then eq:BlochP.
   subroutine bloch_skip_identity(rho, da, db, generator, reduced) bind(c, name="pyforq_paper_bloch_skip_identity")
      integer(c_int), intent(in) :: da, db
      complex(dp), intent(in) :: rho(da*db, da*db)
      complex(dp), intent(out) :: generator(db, db), reduced(db, db)
      complex(dp) :: component, blocks
      integer :: k, l, alpha, i, start
      integer(ik) :: asked

      asked = 0
      call identity_part(rho, reduced)
      do l = 1, db
         do k = 1, merge(db - 1, db, l == db)
            if (is_interrupted(asked) /= 0) return
            call gell_mann(k, l, generator)
            component = 0
            do alpha = 1, db
               do i = 1, db
                  blocks = 0
                  do start = 0, (da - 1)*db, db
                     blocks = blocks + rho(start + i, start + alpha)
                  end do
                  component = component + generator(alpha, i)*blocks
               end do
            end do
            reduced = reduced + real(component, dp)/2*generator
         end do
      end do
   end subroutine bloch_skip_identity

   !> The first term of eq:BlochP, with Tr(rho) in place of 1 so that it holds for any trace.
   pure subroutine identity_part(rho, reduced)
      complex(dp), intent(in) :: rho(:, :)
      complex(dp), intent(out) :: reduced(:, :)
      real(dp) :: share
      integer :: i

      share = real(trace(rho), dp)/size(reduced, 1)
      reduced = 0
      do i = 1, size(reduced, 1)
         reduced(i, i) = share
      end do
   end subroutine identity_part

   !> Each pair but (d, d) names one generator: eq:SU1 if k = l, eq:SU2 if k < l, and eq:SU3 if k > l.
   pure subroutine gell_mann(k, l, generator)
      integer, intent(in) :: k, l
      complex(dp), intent(out) :: generator(:, :)
      integer :: i

      generator = 0
      if (k == l) then
         do i = 1, k + 1
            generator(i, i) = sqrt(2/(real(k, dp)*(k + 1)))*merge(1, -k, i <= k)
         end do
      else
         generator(k, l) = merge((1.0_dp, 0.0_dp), (0.0_dp, 1.0_dp), k < l)
         generator(l, k) = conjg(generator(k, l))
      end if
   end subroutine gell_mann

   !> I_a (x) middle (x) I_c, multiplying by the identities' zeros too.
   pure subroutine embed(da, rows, columns, dc, middle, embedded)
      integer, intent(in) :: da, rows, columns, dc
      complex(dp), intent(in) :: middle(rows, columns)
      complex(dp), intent(out) :: embedded(dc, rows, da, dc, columns, da)
      integer :: a1, a2, c1, c2

      do a2 = 1, da
         do c2 = 1, dc
            do a1 = 1, da
               do c1 = 1, dc
                  embedded(c1, :, a1, c2, :, a2) = merge(1, 0, a1 == a2 .and. c1 == c2)*middle
               end do
            end do
         end do
      end do
   end subroutine embed

   !> The schoolbook product. `matmul` would switch to a tuned library at some size, and bend the curves.
   subroutine multiply(m, n, o, a, b, asked, c)
      integer, intent(in) :: m, n, o
      complex(dp), intent(in) :: a(m, n), b(n, o)
      integer(ik), intent(inout) :: asked
      complex(dp), intent(out) :: c(m, o)
      integer :: j, k

      c = 0
      do j = 1, o
         if (n >= watched) then
            if (is_interrupted(asked) /= 0) return
         end if
         do k = 1, n
            c(:, j) = c(:, j) + a(:, k)*b(k, j)
         end do
      end do
   end subroutine multiply

   pure function trace(matrix)
      complex(dp), intent(in) :: matrix(:, :)
      complex(dp) :: trace
      integer :: i

      trace = 0
      do i = 1, size(matrix, 1)
         trace = trace + matrix(i, i)
      end do
   end function trace
end module pyforq_paper
