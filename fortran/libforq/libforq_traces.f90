! External routines with LibForQ's names and signatures, so that a program written for it relinks
! unchanged. Subsystem 1 is the leftmost Kronecker factor. The _he forms and bloch_reduce read only
! the diagonal and the upper triangle, and return an exactly Hermitian matrix.

!> ssys(j) is 0 to trace subsystem j out and 1 to keep it.
subroutine partial_trace(rho, d, di, nss, ssys, dr, rhor)
   use pyforq_codes, only: op_general
   use pyforq_column_major, only: run_masked
   use pyforq_kinds, only: dp, ik
   implicit none
   integer, intent(in) :: d, nss, di(nss), ssys(nss), dr
   complex(dp), intent(in) :: rho(d, d)
   complex(dp), intent(out) :: rhor(dr, dr)

   call run_masked("partial_trace", op_general, rho, int(d, ik), di, ssys, int(dr, ik), rhor)
end subroutine partial_trace

!> ssys(j) is 0 to trace subsystem j out and 1 to keep it.
subroutine partial_trace_he(rho, d, di, nss, ssys, dr, rhor)
   use pyforq_codes, only: op_hermitian
   use pyforq_column_major, only: run_masked
   use pyforq_kinds, only: dp, ik
   implicit none
   integer, intent(in) :: d, nss, di(nss), ssys(nss), dr
   complex(dp), intent(in) :: rho(d, d)
   complex(dp), intent(out) :: rhor(dr, dr)

   call run_masked("partial_trace_he", op_hermitian, rho, int(d, ik), di, ssys, int(dr, ik), rhor)
end subroutine partial_trace_he

!> Traces out a.
subroutine partial_trace_a(rho, da, db, rho_b)
   use pyforq_codes, only: op_general
   use pyforq_column_major, only: reduce_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db
   complex(dp), intent(in) :: rho(da*db, da*db)
   complex(dp), intent(out) :: rho_b(db, db)

   call reduce_parties("partial_trace_a", op_general, rho, [da, db], [0, 1], rho_b)
end subroutine partial_trace_a

!> Traces out b.
subroutine partial_trace_b(rho, da, db, rho_a)
   use pyforq_codes, only: op_general
   use pyforq_column_major, only: reduce_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db
   complex(dp), intent(in) :: rho(da*db, da*db)
   complex(dp), intent(out) :: rho_a(da, da)

   call reduce_parties("partial_trace_b", op_general, rho, [da, db], [1, 0], rho_a)
end subroutine partial_trace_b

!> Traces out the middle party.
subroutine partial_trace_3(rho, da, db, dc, rho_ac)
   use pyforq_codes, only: op_general
   use pyforq_column_major, only: reduce_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db, dc
   complex(dp), intent(in) :: rho(da*db*dc, da*db*dc)
   complex(dp), intent(out) :: rho_ac(da*dc, da*dc)

   call reduce_parties("partial_trace_3", op_general, rho, [da, db, dc], [1, 0, 1], rho_ac)
end subroutine partial_trace_3

!> Traces out a.
subroutine partial_trace_a_he(rho, da, db, rho_b)
   use pyforq_codes, only: op_hermitian
   use pyforq_column_major, only: reduce_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db
   complex(dp), intent(in) :: rho(da*db, da*db)
   complex(dp), intent(out) :: rho_b(db, db)

   call reduce_parties("partial_trace_a_he", op_hermitian, rho, [da, db], [0, 1], rho_b)
end subroutine partial_trace_a_he

!> Traces out b.
subroutine partial_trace_b_he(rho, da, db, rho_a)
   use pyforq_codes, only: op_hermitian
   use pyforq_column_major, only: reduce_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db
   complex(dp), intent(in) :: rho(da*db, da*db)
   complex(dp), intent(out) :: rho_a(da, da)

   call reduce_parties("partial_trace_b_he", op_hermitian, rho, [da, db], [1, 0], rho_a)
end subroutine partial_trace_b_he

!> Traces out the middle party.
subroutine partial_trace_3_he(rho, da, db, dc, rho_ac)
   use pyforq_codes, only: op_hermitian
   use pyforq_column_major, only: reduce_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db, dc
   complex(dp), intent(in) :: rho(da*db*dc, da*db*dc)
   complex(dp), intent(out) :: rho_ac(da*dc, da*dc)

   call reduce_parties("partial_trace_3_he", op_hermitian, rho, [da, db, dc], [1, 0, 1], rho_ac)
end subroutine partial_trace_3_he

!> Traces out a by the paper's Gell-Mann route.
subroutine bloch_reduce(rho, da, db, rho_b)
   use pyforq_codes, only: op_bloch
   use pyforq_column_major, only: reduce_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db
   complex(dp), intent(in) :: rho(da*db, da*db)
   complex(dp), intent(out) :: rho_b(db, db)

   call reduce_parties("bloch_reduce", op_bloch, rho, [da, db], [0, 1], rho_b)
end subroutine bloch_reduce
