"""G2P rules for Spanish, French, German and English. rules.py explains the notation."""

_SPANISH = """
    #y$>i  #_x_>s  mé_x_i>kh  me_x_ic>kh  _x_C>s/k+s  #_p_[st]>
    ch>ch  sh>sh  ll>y  ñ>ny  qu>k  _gu_E>g  gü>g+w  _g_E>kh  j>kh  _c_E>s/th  z>s/th
    #_hi_[ae]>y  h>  v>b  _n_[bpvm]>m  _n_([kqj]|c[aouáóúlr]|g)>ng  _y_V>y  V_y_>y  y>i
    í>i  ú>u  _i_[aeouáéóú]>y  _u_[aeioáéóí]>w  [aeoáéó]_i_>y  [aeáé]_u_>w  V_d_$>d/
"""

# Nasal vowels are a vowel and "ng". N marks where n or m is nasal: not before a vowel or another n or m.
_FRENCH = """
    #est$>e/e+s+t  #es$>e  #et$>e  #(eu|eus|eut|eue|eues)$>ue  #eurent$>ue+r  #_e_(h$|x)>e
    #[cdlmst]_es_$>e  #[cdjlmnst]_e_$>oe/  qu_e_$>/oe  #c'>s  #y$>i  #_ai_$>e  #_g_$>zh
    #monsieur$>m+oe+s+y+oe  #messieurs$>m+e+s+y+oe  #f_emm_e>a+m  #fils$>f+i+s  #se_c_ond>g  #pays>p+e+i
    #[sd]i_x_$>s/  #[sd]i|#deu_x_i>z  #soixante$>s+w+a+s+a+ng+t  #sept$>s+e+t  #se_pt_i>t  #huit$>ue+i+t/ue+i
    #vingts?$>v+ae+ng/v+ae+ng+t  #vin_gt_>t  #plu_s_$>/s  #tou_s_$>/s  #cin_q_$>k/  #août$>u+t/u
    #gens$>zh+a+ng  #ou_est_$>e+s+t  #su_d_$>d  #sen_s_$>s  #mar_s_$>s  #bu_s_$>s  #o_s_$>s  #ne_t_$>t
    #bu_t_$>t/  #c_et_$>e+t  #f_ai_s[ao]>oe  #(oeil|œil)$>oe+y  #cle_f_>  #h?ier$>y+e+r  #[mfv]_ers?_$>e+r
    #ch_ers?_$>e+r  gent|out|fus|sourc_ils?_$>i  exam_en_s?$>ae+ng  parf_ums?_$>ae+ng
    _ch_(œ|oeu|estr|olog|aos|éol)>k  [ao]n|[bs]|ar|#|#dé|#re_t_ien(t|nent|s)$>t  tran_s_V>z  é_er_$>e  ï_s_$>s
    ep|ac_ts?_$>t  orgueil>o+r+g+oe+y  hiv|univ|trav|#env|#div|#enf|canc|#sup|#am_ers?_$>e+r  com_p_t>
    scul_p_t>  ba_p_t>  auto_mn_>n  da_mn_>n  #v|#m|tranqu|#l_ill_>i+l  #_ill_>i+l  #de_ss_[uo]>s
    #[dr]_e_ss>oe/e  #_en_(nu|iv)>a+ng+n  #_emm_>a+ng+m  _emm_ent$>a+m  [vt]_ient_$>y+ae+ng/y+a+ng
    ient$>i/y+a+ng  _ien_(s?$|d|tô)>y+ae+ng  _ien_(ce|t)>y+a+ng  é|y_en_s?$>ae+ng
    aient$>e  m_ents?_$>a+ng/  ents$>a+ng  #[cdlv]|souv|arg_ent_$>a+ng  _ent_$>/a+ng
    e?aux?>o  _(ou|où|oû)_(?!i?ll|e$|es$|ent$)V>w  o[uùû]>u  _oin_N>w+ae+ng  _oy_V>w+a+y  o[iîy]>w+a
    _(ue|œ|oe)il+_>oe+y  _euil+_>oe+y  _ail_(s?$)>a+y  aill>a+y  _eil_(s?$)>e+y  eill>e+y  u_ill_>i+y  ill>i+y
    _[ae][iî][nm]_N>ae+ng  _[ae]y_V>e+y  [ae][iîy]>e  (œu|oeu|eu|eû|œ)>oe
    _am_$>a+m  _em_$>e+m  _[ae][nm]_N>a+ng  _o[nm]_N>o+ng  _um_s?$>o+m  _[iîïyu][nm]_N>ae+ng
    C_(er|ers|ez|eds?)_$>e  i|y|u_(er|ers|ez|eds?)_$>e  _ets?_$>e  _ects?_$>e+k+t/e
    [bcdfgptv][lr]_es?_$>/oe  _es?_$>  g_e_[aoâô]>  V_e_CV>
    #C|#CC|[bcdfgptv][lr]_e_((?!x)C|ch|[bcdfgptv][lr])V>oe/  _e_((?!x)C|ch|[bcdfgptv][lr])V>/oe  [eéèêë]>e
    [bcdfgptv][lr]_i_[aeoéè]>i+y  _i_(es?|ent)$>i  _[iïy]_V>y  [iîïy]>i  [uùûü]>ue  [aàâä]>a  [oôö]>o
    s?ch(?=[rln])>k  s?ch>sh  sh>sh  ph>f  th>t  gn>ny  _gu_E>g  _g_E>zh  c?qu?>k  _s?c_E>s  ç>s  j>zh  h>
    [^sx]_t_i(on|el|al|eu[sx]|aux|en[tc])>s  cra|ma_t_ies?$>s  #e_x_h?V>g+z  V_s_V>z
    n_[cg]s?_$>  r_[pc]s_$>  _[dtp]s?_$>  [ae]_x_$>k+s  _[sxz]_$>  w>w/v
""".replace("_N>", "_(?!V|[nmh])>")

_GERMAN = """
    #_ch_[rlao]>k  #_ch_e[f]>sh  [aeou]_chs_(?!t)>k+s  [eä]u_ch_>sy  [aou]_ch_>kh  tsch>ch  #dsch>j  sch>sh
    ch>sy  #|#ge|#be|#ver|#ent|#er|#an|#auf|#aus|#vor|#zu|#ab|#ein|#unter_s_[pt]V>sh  #_s_[pt]>sh
    _s_(tadt|tra[sß]|tell|tand|piel|prach|prech|tück|tund|tein|teh)>sh  ss|ß>s
    #|V|[lmnr]_s_V>z  _tion_>ts+y+o+n  t?z>ts  ts>ts  dt>t  #en_t_h>t  th>t  ph>f  qu>k+v  ck>k  _c_[eiä]>ts
    _ig_(s?t?$|keit)>i+sy  _n_k>ng  #[aeiu]|#ei_n_ge>n  ng>ng  j>y  w>v  #_v_(er|o[rnlmg]|ie|at|öl)>f
    _v_V>v/f  v>f  _b_($|[stk])>p  _d_($|[skz])>t  _g_($|[stk])>k
    [ae][iy]>a+y  [eä]u>o+y  au>a+w  l|r|n_ie_n$>i/y+uh  ieh?>i
    #_erst_>e+a+s+t  w|s|r_e_nde>e  #C|#CC|#_e_([nms]|rt?|n?d|l?t|st)$>e  #[ve]_er_>e+a  #_er_>e+a
    #[bg]|#a[bn]g|#ausg|#eing_e_(?![rh]C)...>uh  _er_(n|t|s|nd)?$>a  _e_[nlm]$>uh/
    _e_([nlm]?[dst]?|st|nde[nmrs]?|re[nmrs]?|te[nmrs]?|ne[nmrs]?)$>uh  [aä]_r_(?!V|r)>/r  V|Vh_r_(?!V|r)>a/r
    V_h_(?!eit|aft|[aou])>  _i_(CC|n$|m$|t$)>ih  ä>e  ö>oe  ü>ue  C_y_C>ue  C_y_$>i
"""

# Only the plainest regularities, so that these stay letters and do not become a second dictionary.
_ENGLISH = """
    t?ch>ch  th>th  ph>f  wh>w  ck>k  qu>k+w  _c_E>s  #_k_n>  #_w_r>  V_gh_>  [ts]ion>sh+o+n
    VC|VCC_e_$>  e[ea]>i  oo>u  _y_V>y  y>i
"""

RULES = {"es": _SPANISH, "fr": _FRENCH, "de": _GERMAN, "en": _ENGLISH}
