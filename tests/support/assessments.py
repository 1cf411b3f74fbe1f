"""Made-up files of the small sea from Stock Assessment Graphs and in the Lowestoft format."""

SAG = """\
AssessmentKey,AssessmentYear,FishStock,Purpose,Year,Recruitment,UnitOfRecruitment,StockSize,\
StockSizeDescription,StockSizeUnits,CatchesLadingsUnits,Landings,FishingPressure,FishingPressureDescription
1,2005,pik.1,Replaced,2004,1,thousands,10,SSB,tonnes,tonnes,1,0.1,F
2,2005,pik.1,Advice,2004,2,NE6,20,SSB,tonnes,kt,2,0.2,F
2,2005,pik.1,Advice,2005,3,NE6,30.5,SSB,tonnes,kt,NA,0.3,F
2,2005,pik.1,Advice,2006,4,NE6,40,SSB,tonnes,kt,NA,0.4,F
3,2005,per.a,Advice,2004,,,1.2,B/Bmsy,ratio,t,100,0.9,F/Fmsy
4,2005,per.b,Advice,2004,,,700,,,t,50,,
"""
LOWESTOFT = {
    "cn.dat": "Catch\n1 2\n2001 2003\n1 2\n1\n10 20\n30 -1\n0 60\n",
    "cw.dat": "Weight\n1 3\n2001 2003\n1 3\n2\n0.5 2 9\n",
    "f.dat": "F\n1 12\n2001 2003\n1 2\n1\n0.1 0.2\n0.2 0.4\n0.3 0.6\n",
    "total.dat": "Landings\n1 1\n2001 2002\n1 2\n5\n1.234\n70\n",
    "survey.dat": "Surveys\n101\nSpring net\n2002 2004\n1 1 0 0.25\n1 2\n2 4 6\n1 8 1\n1 5 5\n",
}
