using System.Globalization;
using System.Numerics;
using Ficus.Compare.Values;

namespace Ficus.Sync.Values;

/// <summary>
/// A decimal of any size, without trailing zeros. System.Decimal holds 28 digits, and columns hold more.
/// </summary>
internal readonly record struct ExactNumber(BigInteger Digits, int Scale)
{
    private const int MaxExponent = 1000;

    public int WholeDigits =>
        Digits.IsZero ? 0 : BigInteger.Abs(Digits).ToString(CultureInfo.InvariantCulture).Length - Scale;

    public static ExactNumber? Parse(string text)
    {
        text = text.Trim().TrimStart('+');
        if (!LooksLikeNumber(text))
        {
            return null;
        }

        var parts = Numbers.Canonical(text).Split('e');
        if (parts is ["0"])
        {
            return default(ExactNumber);
        }

        if (parts is not [var digitsText, var exponentText])
        {
            return null;
        }

        if (
            !BigInteger.TryParse(
                digitsText,
                NumberStyles.AllowLeadingSign,
                CultureInfo.InvariantCulture,
                out var digits
            )
        )
        {
            return null;
        }

        if (
            !int.TryParse(exponentText, CultureInfo.InvariantCulture, out var exponent)
            || Math.Abs(exponent) > MaxExponent
        )
        {
            return null;
        }

        return exponent >= 0 ? new(digits * BigInteger.Pow(10, exponent), 0) : new(digits, -exponent);
    }

    /// <summary>Halves go away from zero, as in PostgreSQL and SQL Server.</summary>
    public ExactNumber Round(int scale)
    {
        if (Scale <= scale)
        {
            return this;
        }

        var unit = BigInteger.Pow(10, Scale - scale);
        var rounded = Digits.Sign * ((BigInteger.Abs(Digits) + (unit / 2)) / unit);
        return Parse(FormattableString.Invariant($"{rounded}e-{scale}"))!.Value;
    }

    public override string ToString()
    {
        var digits = BigInteger.Abs(Digits).ToString(CultureInfo.InvariantCulture).PadLeft(Scale + 1, '0');
        if (Scale > 0)
        {
            digits = digits.Insert(digits.Length - Scale, ".");
        }

        return Digits.Sign < 0 ? $"-{digits}" : digits;
    }

    /// <summary>Rules out dates, versions and other text that canonicalising would take for a number.</summary>
    private static bool LooksLikeNumber(ReadOnlySpan<char> text)
    {
        var exponentAt = text.IndexOfAny('e', 'E');
        var mantissa = exponentAt < 0 ? text : text[..exponentAt];
        var hasInnerMinus = mantissa.LastIndexOf('-') > 0;
        return !hasInnerMinus && text.Count('.') <= 1 && text.ContainsAnyInRange('0', '9');
    }
}
