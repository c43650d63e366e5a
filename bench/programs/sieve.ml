type stream = { first : int; rest : unit -> stream }

let rec from (n : int) : stream = { first = n; rest = (fun () -> from (n + 1)) }

let rec without (factor : int) (numbers : stream) : stream =
  if numbers.first mod factor = 0 then without factor (numbers.rest ())
  else { first = numbers.first; rest = (fun () -> without factor (numbers.rest ())) }

let rec nth_prime (n : int) (candidates : stream) : int =
  if n = 1 then candidates.first else nth_prime (n - 1) (without candidates.first (candidates.rest ()))

let () = Scanf.scanf " %d" (fun n -> print_int (nth_prime n (from 2)))
