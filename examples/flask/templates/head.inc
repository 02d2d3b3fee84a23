<!DOCTYPE html>
<title>$html{$field{site}}</title>
