let swap (v : int array) (i : int) (j : int) : unit =
  let held = v.(i) in
  v.(i) <- v.(j);
  v.(j) <- held

let partition (v : int array) (low : int) (high : int) : int =
  let pivot = v.(high) and split = ref low in
  for i = low to high - 1 do
    if v.(i) < pivot then (
      swap v i !split;
      incr split)
  done;
  swap v !split high;
  !split

let rec sort (v : int array) (low : int) (high : int) : unit =
  if low < high then (
    let split = partition v low high in
    sort v low (split - 1);
    sort v (split + 1) high)

let main (n : int) : unit =
  let v = Array.make n 0 and seed = ref 1 in
  for i = 0 to n - 1 do
    v.(i) <- !seed;
    seed := !seed * 48271 mod 2147483647
  done;
  sort v 0 (n - 1);
  print_int (Array.fold_left (fun hash x -> ((hash * 31) + x) mod 1000003) 0 v)

let () = Scanf.scanf " %d" main
