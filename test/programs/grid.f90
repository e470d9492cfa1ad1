! Arrays of every kind, strings, a derived type and a module.
module grid
  implicit none
  integer :: steps = 7
  real(8), allocatable :: field(:), never(:,:)
  integer, parameter :: limit = 12
  type cell
    integer :: id
    real :: mass(-1:0)
    integer, allocatable :: tags(:)
    character(len=:), allocatable :: label
    integer :: last
  end type
contains
  subroutine relax(row, n, title, first, plane, rest, opt, anyrank)
    real(8) :: row(:)
    integer :: n, plane(2:,:), rest(*)
    integer, optional :: opt
    integer :: anyrank(..)
    character(len=*) :: title
    type(cell) :: first
    integer :: table(2,3), work(n), shifted(0:2), k
    integer, allocatable :: picks(:), empty(:), one
    integer, pointer :: nowhere => null(), back(:), loose(:) => null()
    integer, target :: digits(5)
    character(len=3) :: names(2)
    character :: letter
    logical :: ok, no
    complex :: z
    integer(1) :: tiny
    type(cell), allocatable :: cells(:)
    real :: shared
    common /blk/ shared, k
    table = reshape([1, 2, 3, 4, 5, 6], [2, 3])
    work = 9; shifted = [7, 8, 9]; digits = [1,2,3,4,5]
    back => digits(5:1:-2)
    picks = [4, 5, 6]; allocate(empty(0)); one = 1
    names = ['abc', "it'"]; letter = 'q'; ok = .true.; no = .false.; z = (1.5, -2); tiny = 65
    cells = [first, first]; cells(2)%tags = [9]; shared = 2.5; k = 3
    nowhere = n
  end subroutine
end module

program heat
  use grid
  real(8) :: samples(6) = [1, 2, 3, 4, 5, 6]
  integer :: big(3,4), i
  type(cell) :: first
  first = cell(3, [1.5, 2.5], [1, 2], 'tip', 77)
  big = reshape([(i, i = 1, 12)], [3, 4])
  allocate(field(2))
  field = 0.5
  call relax(samples(1:6:2), 3, 'hello', first, big(1:3:2, 2:4), big, anyrank=big)
end program
