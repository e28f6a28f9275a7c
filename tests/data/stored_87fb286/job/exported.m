{
bubble[1,1] -> 
 + bubble[2,0]*(1/(d-3))
 + bubble[2,1]*(-(s-4*m2)/(d-3))
,
bubble[3,1] -> 
 + bubble[2,0]*((d-4)*(s-2*m2)/(4*s*m2*(s-4*m2)))
 + bubble[2,1]*(-(d*s-4*s-4*m2)/(2*s*(s-4*m2)))
}
