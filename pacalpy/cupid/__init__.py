"""CUPID's distributions, under CUPID's names and with its order of parameters.

Each is an ordinary `Distr`, so it nests, mixes with the operators, and samples.

>>> from pacalpy import cupid
>>> time = cupid.ExGauMn(300, 40, 80) + cupid.Uniform(50, 70)
>>> round(time.mean(), 9)
440.0
"""

from pacalpy.cupid._bin_files import read_bins, write_bins
from pacalpy.cupid._derived.binned import ApprBinCen, ApprFreqPolygon, ApprHistogram, ApprPolygon
from pacalpy.cupid._derived.functions import (
    LikeRatioC,
    LikeRatioD,
    LnLikeRatioC,
    LnLikeRatioD,
    MonotoneTrans,
)
from pacalpy.cupid._derived.infinite_mixtures import InfMix
from pacalpy.cupid._derived.mixtures import ContamShift, ContamStretch, Mixture
from pacalpy.cupid._derived.orders import (
    ConditXGTY,
    ConditXLTY,
    MinBound,
    OrdBinary,
    Order,
    OrderIID,
    OrdExp,
    RankDist,
)
from pacalpy.cupid._derived.probabilities import GIPT, ArcsinTrans, AttainP, PhiInvTrans, PhiTrans
from pacalpy.cupid._derived.sums import (
    Convolution,
    ConvolutionIID,
    Convolve2,
    ConvolveFFTc,
    ConvolveFFTcIID,
    ConvUnif,
    Difference,
    ExConvFFTc,
    Product,
    Ratio,
)
from pacalpy.cupid._derived.transformations import (
    AddPosTrans,
    AddTrans,
    ExpTrans,
    InverseTrans,
    LinearTrans,
    LogisticTrans,
    LogitTrans,
    LogTrans,
    MultTrans,
    PowerTrans,
    SqrTrans,
    SqrtTrans,
)
from pacalpy.cupid._derived.truncations import (
    Bounded,
    BoundedP,
    TruncatedP,
    TruncatedX,
    TruncatedXf,
    TruncatedXhi,
    TruncatedXlow,
)
from pacalpy.cupid._families.bell_shaped import (
    Cauchy,
    GenNor1,
    HyperbolicTan,
    Laplace,
    Logistic,
    Normal,
    SkewNor,
)
from pacalpy.cupid._families.bounded import (
    Beta,
    Cosine,
    Triangular,
    TriangularCW,
    TriangularG,
    TriangularGCWP,
    Uniform,
    UniformCW,
    UniGap,
    Uquad,
    VonMises,
)
from pacalpy.cupid._families.correlation import r, rNoncentral
from pacalpy.cupid._families.counts import (
    Binomial,
    BinomialMixed,
    ConstantC,
    ConstantD,
    Geometric,
    Hypergeometric,
    NegativeBinomial,
    UniformInt,
)
from pacalpy.cupid._families.detection import (
    APrime,
    APrimeSym,
    BinomialP,
    BinomialZ,
    YNdPrime,
    YNdPrimeSym,
)
from pacalpy.cupid._families.extremes import (
    ExtrVal1,
    ExtrVal2,
    ExtrVal2L,
    ExtrValGen,
    Frechet,
    Frechet2,
    FrechetPos,
    Quick,
    Rayleigh,
    Rosin,
    Weibull,
    Weibull2,
)
from pacalpy.cupid._families.johnson import ExpoNo, JohnsonSB, JohnsonSU
from pacalpy.cupid._families.kolmogorov import KolmSmir
from pacalpy.cupid._families.of_gamma import Chi, ProdUni01, StochCasc2T
from pacalpy.cupid._families.of_normal import GenNor2, Lognormal, LognormalMCV, LognormalMS, ghHoag
from pacalpy.cupid._families.plus_exponential import (
    ExGamma,
    ExGammaMSM,
    ExGauMn,
    ExGauRatio,
    ExGauss,
    ExpSum,
    ExpSumT,
    ExWald,
    ExWaldMn,
    ExWaldMSM,
)
from pacalpy.cupid._families.poisson import NeymanA, Poisson
from pacalpy.cupid._families.power_estimate import tPowerEst
from pacalpy.cupid._families.power_tailed import DblMon, Loglogistic, NakaRush, Pareto
from pacalpy.cupid._families.recinormal import Recinormal, RecinormalInv, RecinormalMS
from pacalpy.cupid._families.simulated import Geary, Lilliefors
from pacalpy.cupid._families.statistics import (
    ChiSq,
    ChiSqNoncentral,
    F,
    FNoncentral,
    StudRng,
    t,
    tNoncentral,
)
from pacalpy.cupid._families.tabulated import (
    BinCen,
    FreqPolygon,
    Histogram,
    List,
    Polygon,
    SpearKarDist,
)
from pacalpy.cupid._families.waiting_times import (
    ExponenMn,
    Exponential,
    Gamma,
    Quantal,
    RNGamma,
    RNGammaMn,
    RNGammaMS,
    Wald,
    Wald2,
    Wald2MSD,
)

# Other spellings of the same classes.
ArcSinT = ArcsinTrans
ConvolveFFTC = ConvolveFFTc
ConvolveFFTCIID = ConvolveFFTcIID
LnTrans = LogTrans
OrdBin = OrdBinary
Truncated = TruncatedX
rPearson = r
ZfromP = BinomialZ
ChiSquare = ChiSq
Constant = ConstantD
ExGaussian = ExGauss
ExGaussMn = ExGauMn
ExGaussRat = ExGauRatio
ExtremeVal = ExtrVal1
GenErr = GenNor1
HypTan = HyperbolicTan
LogNormal = Lognormal
LogNormalMS = LognormalMS
NakaRushton = NakaRush
NoncentralF = FNoncentral
Pareto1 = Pareto
SpearKar = SpearKarDist
Wald3 = Wald

__all__ = [
    "GIPT",
    "APrime",
    "APrimeSym",
    "AddPosTrans",
    "AddTrans",
    "ApprBinCen",
    "ApprFreqPolygon",
    "ApprHistogram",
    "ApprPolygon",
    "ArcSinT",
    "ArcsinTrans",
    "AttainP",
    "Beta",
    "BinCen",
    "Binomial",
    "BinomialMixed",
    "BinomialP",
    "BinomialZ",
    "Bounded",
    "BoundedP",
    "Cauchy",
    "Chi",
    "ChiSq",
    "ChiSqNoncentral",
    "ChiSquare",
    "ConditXGTY",
    "ConditXLTY",
    "Constant",
    "ConstantC",
    "ConstantD",
    "ContamShift",
    "ContamStretch",
    "ConvUnif",
    "Convolution",
    "ConvolutionIID",
    "Convolve2",
    "ConvolveFFTC",
    "ConvolveFFTCIID",
    "ConvolveFFTc",
    "ConvolveFFTcIID",
    "Cosine",
    "DblMon",
    "Difference",
    "ExConvFFTc",
    "ExGamma",
    "ExGammaMSM",
    "ExGauMn",
    "ExGauRatio",
    "ExGauss",
    "ExGaussMn",
    "ExGaussRat",
    "ExGaussian",
    "ExWald",
    "ExWaldMSM",
    "ExWaldMn",
    "ExpSum",
    "ExpSumT",
    "ExpTrans",
    "ExpoNo",
    "ExponenMn",
    "Exponential",
    "ExtrVal1",
    "ExtrVal2",
    "ExtrVal2L",
    "ExtrValGen",
    "ExtremeVal",
    "F",
    "FNoncentral",
    "Frechet",
    "Frechet2",
    "FrechetPos",
    "FreqPolygon",
    "Gamma",
    "Geary",
    "GenErr",
    "GenNor1",
    "GenNor2",
    "Geometric",
    "Histogram",
    "HypTan",
    "HyperbolicTan",
    "Hypergeometric",
    "InfMix",
    "InverseTrans",
    "JohnsonSB",
    "JohnsonSU",
    "KolmSmir",
    "Laplace",
    "LikeRatioC",
    "LikeRatioD",
    "Lilliefors",
    "LinearTrans",
    "List",
    "LnLikeRatioC",
    "LnLikeRatioD",
    "LnTrans",
    "LogNormal",
    "LogNormalMS",
    "LogTrans",
    "Logistic",
    "LogisticTrans",
    "LogitTrans",
    "Loglogistic",
    "Lognormal",
    "LognormalMCV",
    "LognormalMS",
    "MinBound",
    "Mixture",
    "MonotoneTrans",
    "MultTrans",
    "NakaRush",
    "NakaRushton",
    "NegativeBinomial",
    "NeymanA",
    "NoncentralF",
    "Normal",
    "OrdBin",
    "OrdBinary",
    "OrdExp",
    "Order",
    "OrderIID",
    "Pareto",
    "Pareto1",
    "PhiInvTrans",
    "PhiTrans",
    "Poisson",
    "Polygon",
    "PowerTrans",
    "ProdUni01",
    "Product",
    "Quantal",
    "Quick",
    "RNGamma",
    "RNGammaMS",
    "RNGammaMn",
    "RankDist",
    "Ratio",
    "Rayleigh",
    "Recinormal",
    "RecinormalInv",
    "RecinormalMS",
    "Rosin",
    "SkewNor",
    "SpearKar",
    "SpearKarDist",
    "SqrTrans",
    "SqrtTrans",
    "StochCasc2T",
    "StudRng",
    "Triangular",
    "TriangularCW",
    "TriangularG",
    "TriangularGCWP",
    "Truncated",
    "TruncatedP",
    "TruncatedX",
    "TruncatedXf",
    "TruncatedXhi",
    "TruncatedXlow",
    "UniGap",
    "Uniform",
    "UniformCW",
    "UniformInt",
    "Uquad",
    "VonMises",
    "Wald",
    "Wald2",
    "Wald2MSD",
    "Wald3",
    "Weibull",
    "Weibull2",
    "YNdPrime",
    "YNdPrimeSym",
    "ZfromP",
    "ghHoag",
    "r",
    "rNoncentral",
    "rPearson",
    "read_bins",
    "t",
    "tNoncentral",
    "tPowerEst",
    "write_bins",
]
