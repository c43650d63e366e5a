let matrix (n : int) (entry : int -> int -> int) : int array array = Array.init n (fun i -> Array.init n (entry i))

let product (a : int array array) (b : int array array) (n : int) : int array array =
  matrix n (fun i j ->
      let row = a.(i) and sum = ref 0 in
      for k = 0 to n - 1 do
        sum := !sum + (row.(k) * b.(k).(j))
      done;
      !sum)

let main (n : int) : unit =
  let c = product (matrix n (fun i j -> (i + j) mod 7)) (matrix n (fun i j -> i * j mod 5)) n in
  let trace = ref 0 in
  Array.iteri (fun i row -> trace := !trace + row.(i)) c;
  print_int !trace

let () = Scanf.scanf " %d" main
