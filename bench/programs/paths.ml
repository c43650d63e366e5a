let rec paths (across : int) (down : int) (k : int -> int) : int =
  if across = 0 || down = 0 then k 1
  else paths (across - 1) down (fun left -> paths across (down - 1) (fun above -> k (left + above)))

let () = Scanf.scanf " %d" (fun n -> print_int (paths n (n - 1) (fun count -> count)))
