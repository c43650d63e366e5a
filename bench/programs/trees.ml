type tree = Empty | Node of int * tree * tree

let rec grow (depth : int) : tree =
  if depth = 0 then Node (depth, Empty, Empty) else Node (depth, grow (depth - 1), grow (depth - 1))

let rec size : tree -> int = function
  | Empty -> 0
  | Node (0, _, _) -> 1
  | Node (_, left, right) -> 1 + size left + size right

let main (depth : int) : unit =
  let kept = grow depth and nodes = ref 0 in
  for i = 0 to 199 do
    nodes := !nodes + size (grow (depth - 2 - (i mod 6)))
  done;
  print_int (!nodes + size kept)

let () = Scanf.scanf " %d" main
