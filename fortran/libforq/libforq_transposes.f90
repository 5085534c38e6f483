! The partial transposes, as external routines with LibForQ's names and signatures.

!> ssys(j) is 0 to transpose subsystem j and 1 to leave it.
subroutine partial_transpose(d, rho, rho_pt, nss, di, ssys)
   use pyforq_codes, only: op_transpose
   use pyforq_column_major, only: run_masked
   use pyforq_kinds, only: dp, ik
   implicit none
   integer, intent(in) :: d, nss, di(nss), ssys(nss)
   complex(dp), intent(in) :: rho(d, d)
   complex(dp), intent(out) :: rho_pt(d, d)

   call run_masked("partial_transpose", op_transpose, rho, int(d, ik), di, 1 - ssys, int(d, ik), rho_pt)
end subroutine partial_transpose

!> Transposes a.
subroutine partial_transpose_a(da, db, rho, rho_ta)
   use pyforq_column_major, only: transpose_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db
   complex(dp), intent(in) :: rho(da*db, da*db)
   complex(dp), intent(out) :: rho_ta(da*db, da*db)

   call transpose_parties("partial_transpose_a", rho, [da, db], [1, 0], rho_ta)
end subroutine partial_transpose_a

!> Transposes b.
subroutine partial_transpose_b(da, db, rho, rho_tb)
   use pyforq_column_major, only: transpose_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db
   complex(dp), intent(in) :: rho(da*db, da*db)
   complex(dp), intent(out) :: rho_tb(da*db, da*db)

   call transpose_parties("partial_transpose_b", rho, [da, db], [0, 1], rho_tb)
end subroutine partial_transpose_b

!> Transposes the middle party.
subroutine partial_transpose_3(da, db, dc, rho, rho_tb)
   use pyforq_column_major, only: transpose_parties
   use pyforq_kinds, only: dp
   implicit none
   integer, intent(in) :: da, db, dc
   complex(dp), intent(in) :: rho(da*db*dc, da*db*dc)
   complex(dp), intent(out) :: rho_tb(da*db*dc, da*db*dc)

   call transpose_parties("partial_transpose_3", rho, [da, db, dc], [0, 1, 0], rho_tb)
end subroutine partial_transpose_3
