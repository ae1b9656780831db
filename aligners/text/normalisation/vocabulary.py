"""What signs, units, abbreviations and letters are called, outside English."""

SIGNS = {
    "es": """
        ,=coma|punto|con; .=punto|coma; -=menos; to=a; :=y|; /=sobre|de|; %=por ciento; &=y; +=más; ==igual a;
        ×=por; @=arroba; °=grados; °c=grados|grados centígrados; €=euros|euro; $=dólares|pesos|dólar;
        £=libras;
        km=kilómetros; km/h=kilómetros por hora; km2=kilómetros cuadrados; m=metros; m2=metros cuadrados;
        cm=centímetros; mm=milímetros; kg=kilos|kilogramos; g=gramos; l=litros; h=horas; min=minutos
    """,
    "fr": """
        ,=virgule; .=point|virgule; -=moins; to=à; :=heures|; /=sur|; %=pour cent; &=et; +=plus; ==égale;
        ×=fois; @=arobase; °=degrés; °c=degrés|degrés celsius; €=euros; $=dollars; £=livres; §=paragraphe;
        km=kilomètres; km/h=kilomètres heure|kilomètres par heure; km2=kilomètres carrés; m=mètres;
        m2=mètres carrés; cm=centimètres; mm=millimètres; kg=kilos|kilogrammes; g=grammes; l=litres; h=heures;
        min=minutes
    """,
    "de": """
        ,=komma; .=punkt|komma; -=minus; to=bis; :=uhr|zu|; /=durch|; %=prozent; &=und; +=plus; ==gleich;
        ×=mal; @=ätt; °=grad; °c=grad|grad zelsius; €=euro; $=dollar; £=pfund; §=paragraf; km=kilometer;
        km/h=kilometer pro stunde|stundenkilometer|K M H; km2=quadratkilometer; m=meter; m2=quadratmeter;
        cm=zentimeter; mm=millimeter; kg=kilo|kilogramm; g=gramm; l=liter; h=stunden|uhr; min=minuten
    """,
}

ABBREVIATIONS = {
    "es": """
        d=don|D; sr=señor; sra=señora; srta=señorita; sres=señores; dr=doctor; dra=doctora; ud=usted;
        etc=etcétera; pág=página; núm=número; av=avenida; avda=avenida; dña=doña; ee=estados; uu=unidos;
        ee.uu=estados unidos; a.c=antes de cristo; d.c=después de cristo; n.o=número; aprox=aproximadamente;
        uds=ustedes
    """,
    "fr": """
        m=monsieur|M; mm=messieurs; mme=madame; mmes=mesdames; mlle=mademoiselle; dr=docteur; st=saint;
        ste=sainte; etc=et cétéra; n°=numéro; av=avant|avenue; apr=après; j.-c=jésus crie; bd=boulevard|B D;
        mgr=monseigneur; cf=confère|C F
    """,
    "de": """
        dr=doktor; prof=professor; hr=herr; nr=nummer; st=sankt; str=straße; z.b=zum beispiel; d.h=das heißt;
        u.a=unter anderem; usw=und so weiter; bzw=beziehungsweise; ca=zirka; etc=et zetera; evtl=eventuell;
        ggf=gegebenenfalls; mio=millionen; mrd=milliarden; jh=jahrhundert; chr=christus; vgl=vergleiche
    """,
}

# The names of a to z, in each language's own spelling.
ALPHABETS = {
    "es": "a be ce de e efe ge ache i jota ka ele eme ene o pe cu erre ese te u uve uvedoble equis ye zeta",
    "fr": "a bé cé dé eu effe gé ache i ji ka elle ème enne o pé cu erre "
    "esse té u vé doublevé ixe igrec zède",
    "de": "a beh zeh deh eh eff geh ha i jott ka ell emm enn o peh ku err ess teh u fau weh ix üpsilon zett",
    "en": "ay bee see dee ee ef jee aych ai jay kay el em en o pee kyu ar es tee yu vee dubelyu ex wai zee",
}

ORDINAL_ENDINGS = {
    "es": r"\.?(?:er|[oa°])",
    "fr": r"(?:i?[èe]mes?|[èe]?res?|ers?|es?|nde?)",
    "de": r"te[nmrs]?",
}
