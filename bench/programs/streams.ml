type stream = { first : int; rest : unit -> stream }

let rec from (n : int) : stream = { first = n; rest = (fun () -> from (n + 1)) }

let rec map (f : int -> int) (numbers : stream) : stream =
  { first = f numbers.first; rest = (fun () -> map f (numbers.rest ())) }

let rec filter (keep : int -> bool) (numbers : stream) : stream =
  if keep numbers.first then { first = numbers.first; rest = (fun () -> filter keep (numbers.rest ())) }
  else filter keep (numbers.rest ())

let rec zip (f : int -> int -> int) (left : stream) (right : stream) : stream =
  { first = f left.first right.first; rest = (fun () -> zip f (left.rest ()) (right.rest ())) }

let rec sum_first (count : int) (numbers : stream) (sum : int) : int =
  if count = 0 then sum else sum_first (count - 1) (numbers.rest ()) (sum + numbers.first)

let main (count : int) : unit =
  let residues = map (fun n -> n * 7 mod 1000) (from 1) and non_multiples = filter (fun n -> n mod 3 > 0) (from 1) in
  print_int (sum_first count (zip ( + ) residues non_multiples) 0)

let () = Scanf.scanf " %d" main
