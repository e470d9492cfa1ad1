--  Arrays with all kinds of bounds, and records whose layout varies.
pragma Interrupt_State (11, System);
procedure Ranges is
   type Color is (Red, Green, Blue);
   type Row is array (Integer range <>) of Integer;
   type Small is range -5 .. 5;
   type Packed is array (1 .. 8) of Boolean; pragma Pack (Packed);
   type Rec (N : Natural) is record Data : Row (1 .. N); Last : Integer; end record;
   type Var (K : Color) is record case K is when Red => R : Integer; when others => F : Float; end case; end record;
   type Fix is delta 0.25 range 0.0 .. 100.0;
   type Biased is range 100 .. 103; for Biased'Size use 2;
   type Holder is record B : Biased; end record; pragma Pack (Holder);
   procedure Crash (U : Row; S : String; N : Integer) is
      One : Row (1 .. 3) := (10, 20, 30);
      Neg : Row (-2 .. 0) := (1, 2, 3);
      Dyn : Row (N .. N + 1) := (5, 6);
      By : array (Color) of Integer := (7, 8, 9);
      M : array (1 .. 2, 1 .. 3) of Integer := ((1, 2, 3), (4, 5, 6));
      P : Packed := (True, False, True, others => False);
      R : Rec (N) := (N, (others => 4), 99);
      V : Var := (Green, 1.5);
      X : Fix := 2.75;
      H : Holder := (B => 102);
      Sm : Small := -3;
      Name : String := "abc";
      Nowhere : access Integer := null; pragma Volatile (Nowhere); pragma Suppress (All_Checks);
   begin
      Nowhere.all := 1;
   end;
begin
   Crash ((4 => 1, 5 => 2), "hey", 3);
end Ranges;
