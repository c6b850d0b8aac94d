using System.Globalization;
using System.Numerics;
using Ficus.Compare.Trees;

namespace Ficus.Sync.Values;

/// <summary>A decimal of any size, without trailing zeros. System.Decimal holds 28 digits, and columns hold more.</summary>
internal readonly record struct ExactNumber(BigInteger Digits, int Scale)
{
    private const int MaxExponent = 1000;

    public int WholeDigits =>
        Digits.IsZero ? 0 : BigInteger.Abs(Digits).ToString(CultureInfo.InvariantCulture).Length - Scale;

    public static ExactNumber? Parse(string text)
    {
        text = text.Trim().TrimStart('+');
        if (
            text.Length == 0
            || text.LastIndexOf('-', text.AsSpan().IndexOfAny('e', 'E') is >= 0 and var mark ? mark : text.Length - 1)
                > 0
            || text.AsSpan().Count('.') > 1
            || !text.AsSpan().ContainsAnyInRange('0', '9')
        )
        {
            return null;
        }

        return Numbers.Canonical(text).Split('e') switch
        {
            ["0"] => default(ExactNumber),
            [var digits, var exponent]
                when BigInteger.TryParse(
                    digits,
                    NumberStyles.AllowLeadingSign,
                    CultureInfo.InvariantCulture,
                    out var whole
                )
                    && int.TryParse(exponent, CultureInfo.InvariantCulture, out var power)
                    && Math.Abs(power) <= MaxExponent => power >= 0
                ? new(whole * BigInteger.Pow(10, power), 0)
                : new(whole, -power),
            _ => null,
        };
    }

    /// <summary>Halves go away from zero, as in PostgreSQL and SQL Server.</summary>
    public ExactNumber Round(int scale)
    {
        if (Scale <= scale)
        {
            return this;
        }

        var unit = BigInteger.Pow(10, Scale - scale);
        return Parse(
            FormattableString.Invariant($"{Digits.Sign * ((BigInteger.Abs(Digits) + (unit / 2)) / unit)}e-{scale}")
        )!.Value;
    }

    public override string ToString()
    {
        var digits = BigInteger.Abs(Digits).ToString(CultureInfo.InvariantCulture).PadLeft(Scale + 1, '0');
        return (Digits.Sign < 0 ? "-" : "") + (Scale == 0 ? digits : digits.Insert(digits.Length - Scale, "."));
    }
}
