type map = Leaf | Node of map * int * int * map * int
type request = Deposit of int * int | Transfer of int * int * int | Close of int | Audit of int * int

let seed : int ref = ref 7

let random (below : int) : int =
  seed := !seed * 48271 mod 2147483647;
  !seed mod below

let height : map -> int = function Leaf -> 0 | Node (_, _, _, _, height) -> height

let make (left : map) (key : int) (value : int) (right : map) : map =
  let on_left = height left and on_right = height right in
  Node (left, key, value, right, 1 + if on_left < on_right then on_right else on_left)

let rotate_right (left : map) (key : int) (value : int) (right : map) : map =
  match left with
  | Node (outer, k, v, inner, _) when height outer >= height inner -> make outer k v (make inner key value right)
  | Node (outer, k, v, Node (a, inner_key, inner_value, b, _), _) ->
      make (make outer k v a) inner_key inner_value (make b key value right)
  | _ -> failwith "unbalanced"

let rotate_left (left : map) (key : int) (value : int) (right : map) : map =
  match right with
  | Node (inner, k, v, outer, _) when height outer >= height inner -> make (make left key value inner) k v outer
  | Node (Node (a, inner_key, inner_value, b, _), k, v, outer, _) ->
      make (make left key value a) inner_key inner_value (make b k v outer)
  | _ -> failwith "unbalanced"

let balance (left : map) (key : int) (value : int) (right : map) : map =
  let lean = height left - height right in
  if lean > 1 then rotate_right left key value right
  else if lean < -1 then rotate_left left key value right
  else make left key value right

let rec find (map : map) (wanted : int) : int option =
  match map with
  | Leaf -> None
  | Node (left, key, value, right, _) ->
      if wanted < key then find left wanted else if wanted > key then find right wanted else Some value

let rec insert (map : map) (new_key : int) (new_value : int) : map =
  match map with
  | Leaf -> Node (Leaf, new_key, new_value, Leaf, 1)
  | Node (left, key, value, right, height) ->
      if new_key < key then balance (insert left new_key new_value) key value right
      else if new_key > key then balance left key value (insert right new_key new_value)
      else Node (left, key, new_value, right, height)

let rec take_least (map : map) : int * int * map =
  match map with
  | Node (Leaf, key, value, right, _) -> (key, value, right)
  | Node (left, key, value, right, _) ->
      let least, its_value, rest = take_least left in
      (least, its_value, balance rest key value right)
  | Leaf -> failwith "the map is empty"

let join (left : map) (right : map) : map =
  match (left, right) with
  | Leaf, _ -> right
  | _, Leaf -> left
  | _ ->
      let key, value, rest = take_least right in
      balance left key value rest

let rec remove (map : map) (unwanted : int) : map =
  match map with
  | Leaf -> Leaf
  | Node (left, key, value, right, _) ->
      if unwanted < key then balance (remove left unwanted) key value right
      else if unwanted > key then balance left key value (remove right unwanted)
      else join left right

let rec fold_range (map : map) (from : int) (below : int) (step : int -> int -> int -> int) (so_far : int) : int =
  match map with
  | Leaf -> so_far
  | Node (left, key, value, right, _) ->
      if key < from then fold_range right from below step so_far
      else if key >= below then fold_range left from below step so_far
      else fold_range right from below step (step key value (fold_range left from below step so_far))

let accounts : int = 20000

let next_request () : request =
  let kind = random 10 in
  let account = random accounts in
  if kind < 3 then Deposit (account, random 500)
  else if kind < 8 then
    let receiver = random accounts in
    Transfer (account, receiver, random 300)
  else if kind < 9 then Close account
  else Audit (account, account + 40)

let adjust (ledger : map) (account : int) (amount : int) : map option =
  match find ledger account with
  | None -> None
  | Some held -> if held + amount < 0 then None else Some (insert ledger account (held + amount))

let rec serve (remaining : int) (ledger : map) (checksum : int) : int =
  if remaining = 0 then checksum + height ledger
  else
    match next_request () with
    | Deposit (account, amount) ->
        let held = match find ledger account with None -> 0 | Some held -> held in
        serve (remaining - 1) (insert ledger account (held + amount)) checksum
    | Transfer (from, receiver, amount) -> (
        match match adjust ledger receiver amount with None -> None | Some paid -> adjust paid from (-amount) with
        | None -> serve (remaining - 1) ledger (checksum + 1)
        | Some settled -> serve (remaining - 1) settled checksum)
    | Close account -> serve (remaining - 1) (remove ledger account) checksum
    | Audit (from, below) ->
        let weigh (key : int) (value : int) (sum : int) : int = sum + ((key - from) * value) in
        serve (remaining - 1) ledger (fold_range ledger from below weigh checksum mod 1000000007)

let () = Scanf.scanf " %d" (fun count -> print_int (serve count Leaf 0))
