; [fitted] von Bertalanffy K, for two years at a time (the paper has it yearly).
cod.k
data
; year step value
1988 1 #cod.k.1988
1990 1 #cod.k.1990
1992 1 #cod.k.1992
1994 1 #cod.k.1994
1996 1 #cod.k.1996
1998 1 #cod.k.1998
2000 1 #cod.k.2000
2002 1 #cod.k.2002
2004 1 #cod.k.2004
2006 1 #cod.k.2006
2008 1 #cod.k.2008
2010 1 #cod.k.2010
