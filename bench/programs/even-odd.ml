let rec even (n : int) : bool = if n = 0 then true else odd (n - 1)
and odd (n : int) : bool = if n = 0 then false else even (n - 1)

let () = Scanf.scanf " %d" (fun n -> print_endline (if even n then "True" else "False"))
