let rec gcd (a : int) (b : int) : int = if b = 0 then a else gcd b (a mod b)
let rec digit_sum (n : int) (sum : int) : int = if n = 0 then sum else digit_sum (n / 10) (sum + (n mod 10))

let total (n : int) : int =
  let sum = ref 0 in
  for i = 1 to n - 1 do
    for j = 1 to n - 1 do
      sum := !sum + digit_sum (i * j / gcd i j) 0
    done
  done;
  !sum

let () = Scanf.scanf " %d" (fun n -> print_int (total n))
