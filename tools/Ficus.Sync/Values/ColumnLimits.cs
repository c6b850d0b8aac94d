using System.Globalization;
using System.Text;

namespace Ficus.Sync.Values;

/// <summary>
/// What a column can hold. Databases round, cut and substitute in silence, so this is settled before they see a value.
/// </summary>
internal static class ColumnLimits
{
    /// <summary>A canonical value as the column would keep it, where the rules allow that to differ.</summary>
    /// <exception cref="RowException">The column cannot hold it, and no rule says what to do.</exception>
    public static object Fit(object value, Column column, ConvertRules rules) =>
        value switch
        {
            ExactNumber number => Allow(number, Nearest(number, column), rules.Round, column, "round"),
            double number => Allow(number, Nearest(number, column), rules.Round, column, "round"),
            DateTime time => Allow(time, Nearest(time, column), rules.Round, column, "round"),
            string text => FitText(text, column, rules),
            byte[] bytes => FitBytes(bytes, column),
            _ => value,
        };

    private static byte[] FitBytes(byte[] bytes, Column column)
    {
        var wouldBePadded = column.IsPadded && bytes.Length != column.Length;
        if (bytes.Length > column.Length || wouldBePadded)
        {
            throw DoesNotFit(column);
        }

        return bytes;
    }

    private static string FitText(string text, Column column, ConvertRules rules)
    {
        if (column.Types.RejectsNulInText && text.Contains('\0', StringComparison.Ordinal))
        {
            text = Allow(text, text.Replace("\0", "", StringComparison.Ordinal), rules.StripNul, column, "strip-nul");
        }

        if (!column.Types.IsDynamic && text.Length > column.Length)
        {
            text = Allow(text, Truncate(text, column), rules.Truncate, column, "truncate");
        }

        if (column.CodePage is { } page && !Ascii.IsValid(text))
        {
            CheckCodePage(text, column, page);
        }

        return text;
    }

    /// <summary>Cuts between characters, never inside one.</summary>
    private static string Truncate(string text, Column column)
    {
        var length = 0;
        var end = 0;
        foreach (var rune in text.EnumerateRunes())
        {
            length += column.Types.CountsCodePoints ? 1 : rune.Utf16SequenceLength;
            if (length > column.Length)
            {
                break;
            }

            end += rune.Utf16SequenceLength;
        }

        return text[..end];
    }

    private static void CheckCodePage(string text, Column column, int page)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.UTF8;
        var bytes = encoding.GetBytes(text);
        if (encoding.GetString(bytes) != text)
        {
            throw new RowException($"it has characters that code page {page} lacks");
        }

        // With a code page, the length counts bytes.
        if (bytes.Length > column.Length)
        {
            throw DoesNotFit(column);
        }
    }

    private static ExactNumber Nearest(ExactNumber number, Column column)
    {
        if (column.Kind is Kind.Boolean or Kind.Integer)
        {
            return NearestInteger(number, column);
        }

        if (IsKeptAsFloat(number, column))
        {
            var nearest = Nearest(double.Parse(number.ToString(), CultureInfo.InvariantCulture), column);
            return ExactNumber.Parse(Cells.Text(nearest)) ?? throw DoesNotFit(column);
        }

        if (column.Types.IsDynamic)
        {
            return number;
        }

        if (column.Kind == Kind.Decimal)
        {
            return NearestDecimal(number, column);
        }

        if (number.ToString().Length > column.Length)
        {
            throw DoesNotFit(column);
        }

        return number;
    }

    /// <summary>
    /// With dynamic types, any number that is not a 64-bit integer is a double, whatever the column declares.
    /// </summary>
    private static bool IsKeptAsFloat(ExactNumber number, Column column)
    {
        if (column.Types.IsDynamic && column.Kind is not (Kind.Text or Kind.Float))
        {
            return !long.TryParse(number.ToString(), CultureInfo.InvariantCulture, out _);
        }

        return column.Kind == Kind.Float;
    }

    private static ExactNumber NearestInteger(ExactNumber number, Column column)
    {
        const int LongBits = 64;
        var whole = number.Round(0);
        var (min, max) = column switch
        {
            { Kind: Kind.Boolean, Types.IsDynamic: false } => (0, 1),
            { Bits: 8 } => (0, byte.MaxValue),
            _ => (long.MinValue >> (LongBits - column.Bits), long.MaxValue >> (LongBits - column.Bits)),
        };
        if (whole.Digits < min || whole.Digits > max)
        {
            throw DoesNotFit(column);
        }

        return whole;
    }

    private static ExactNumber NearestDecimal(ExactNumber number, Column column)
    {
        var rounded = column.Scale is { } scale ? number.Round(scale) : number;
        if (rounded.WholeDigits > column.Precision - column.Scale)
        {
            throw DoesNotFit(column);
        }

        return rounded;
    }

    private static double Nearest(double number, Column column)
    {
        var nearest = number;
        if (column is { Kind: Kind.Float, Bits: 32 })
        {
            // Through text, so that 0.1 stays 0.1.
            var single = ((float)number).ToString("R", CultureInfo.InvariantCulture);
            nearest = double.Parse(single, CultureInfo.InvariantCulture);
        }

        var isAllowedNonFinite = column.Types.HoldsNonFiniteFloats && !double.IsFinite(number);
        if (!double.IsFinite(nearest) && !isAllowedNonFinite)
        {
            throw DoesNotFit(column);
        }

        return nearest;
    }

    private static DateTime Nearest(DateTime time, Column column)
    {
        if (column.Types.IsDynamic || !column.IsDateOrTime)
        {
            return time;
        }

        return column.Types.NearestTime(time, column) ?? throw DoesNotFit(column);
    }

    private static T Allow<T>(T value, T nearest, bool isLossAllowed, Column column, string rule)
        where T : notnull
    {
        if (!isLossAllowed && !value.Equals(nearest))
        {
            throw new RowException(
                $"{column.Type} cannot hold it exactly; '{rule}' under 'convert' would accept the loss"
            );
        }

        return nearest;
    }

    private static RowException DoesNotFit(Column column) => new($"it does not fit {column.Type}");
}
