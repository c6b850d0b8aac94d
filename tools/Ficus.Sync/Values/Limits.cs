using System.Globalization;
using System.Text;

namespace Ficus.Sync.Values;

/// <summary>What a column can hold. Databases round, cut and substitute in silence, so this is settled before they see a value.</summary>
internal static class Limits
{
    /// <summary>The value as the column would keep it, where the rules allow that to differ.</summary>
    /// <exception cref="RowException">The column cannot hold it, and no rule says what to do.</exception>
    public static object Fit(object meaning, Column column, ConvertRules rules) =>
        meaning switch
        {
            ExactNumber number => Allow(number, Nearest(number, column), rules.Round, column, "round"),
            double number => Allow(number, Nearest(number, column), rules.Round, column, "round"),
            DateTime time => Allow(time, Nearest(time, column), rules.Round, column, "round"),
            string text => Fit(text, column, rules),
            byte[] bytes when bytes.Length > column.Length || (column.IsPadded && bytes.Length != column.Length) =>
                throw DoesNotFit(column),
            _ => meaning,
        };

    private static string Fit(string text, Column column, ConvertRules rules)
    {
        if (column.Engine == DatabaseProvider.Postgres && text.Contains('\0', StringComparison.Ordinal))
        {
            text = Allow(text, text.Replace("\0", "", StringComparison.Ordinal), rules.StripNul, column, "strip-nul");
        }

        if (column.Engine != DatabaseProvider.Sqlite && text.Length > column.Length)
        {
            // PostgreSQL counts characters, and SQL Server UTF-16 units.
            var taken = 0;
            var units = 0;
            foreach (var rune in text.EnumerateRunes())
            {
                taken += column.Engine == DatabaseProvider.Postgres ? 1 : rune.Utf16SequenceLength;
                units += taken <= column.Length ? rune.Utf16SequenceLength : 0;
            }

            text = Allow(text, text[..units], rules.Truncate, column, "truncate");
        }

        if (column.CodePage is not { } page || Ascii.IsValid(text))
        {
            return text;
        }

        // With a code page, the length counts bytes.
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.UTF8;
        var bytes = encoding.GetBytes(text);
        if (encoding.GetString(bytes) != text)
        {
            throw new RowException($"it has characters that code page {page} lacks");
        }

        if (bytes.Length > column.Length)
        {
            throw DoesNotFit(column);
        }

        return text;
    }

    private static ExactNumber Nearest(ExactNumber number, Column column)
    {
        var isSqlite = column.Engine == DatabaseProvider.Sqlite;
        if (column.Kind is Kind.Boolean or Kind.Integer)
        {
            var whole = number.Round(0);
            var (min, max) = column switch
            {
                { Kind: Kind.Boolean } when !isSqlite => (0, 1),
                { Bits: 8 } => (0, byte.MaxValue),
                _ => (long.MinValue >> (64 - column.Bits), long.MaxValue >> (64 - column.Bits)),
            };
            if (!(whole.Digits >= min && whole.Digits <= max))
            {
                throw DoesNotFit(column);
            }

            return whole;
        }

        // SQLite keeps any number that is not a 64-bit integer as a double, whatever the column declares.
        if (
            column.Kind == Kind.Float
            || (
                isSqlite
                && column.Kind != Kind.Text
                && !long.TryParse(number.ToString(), CultureInfo.InvariantCulture, out _)
            )
        )
        {
            return ExactNumber.Parse(
                Cells.Text(Nearest(double.Parse(number.ToString(), CultureInfo.InvariantCulture), column))
            ) ?? throw DoesNotFit(column);
        }

        if (column.Kind != Kind.Decimal || isSqlite)
        {
            if (number.ToString().Length > column.Length && !isSqlite)
            {
                throw DoesNotFit(column);
            }

            return number;
        }

        var rounded = column.Scale is { } scale ? number.Round(scale) : number;
        if (rounded.WholeDigits > column.Precision - column.Scale)
        {
            throw DoesNotFit(column);
        }

        return rounded;
    }

    private static double Nearest(double number, Column column)
    {
        var nearest = column is { Kind: Kind.Float, Bits: 32 }
            ? double.Parse(((float)number).ToString("R", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
            : number;
        if (!(double.IsFinite(nearest) || (column.Engine == DatabaseProvider.Postgres && !double.IsFinite(number))))
        {
            throw DoesNotFit(column);
        }

        return nearest;
    }

    private static DateTime Nearest(DateTime time, Column column)
    {
        if (
            column.Engine == DatabaseProvider.Sqlite
            || column.Kind is not (Kind.Date or Kind.Time or Kind.Timestamp or Kind.Instant)
        )
        {
            return time;
        }

        // SQL Server's datetime counts three-hundredths of a second, and shows them as .000, .003 and .007.
        var isOldDateTime = column is { Engine: DatabaseProvider.SqlServer, Type: "datetime" };
        var unit =
            column.Kind == Kind.Date ? TimeSpan.TicksPerDay
            : column.Type == "smalldatetime" ? TimeSpan.TicksPerMinute
            : isOldDateTime ? TimeSpan.TicksPerSecond / 300m
            : (decimal)Math.Pow(10, 7 - (column.Scale ?? 7));
        var ticks =
            Math.Round(
                time.Ticks / unit,
                column.Kind == Kind.Date ? MidpointRounding.ToZero : MidpointRounding.AwayFromZero
            ) * unit;
        ticks = isOldDateTime ? Math.Round(ticks / TimeSpan.TicksPerMillisecond) * TimeSpan.TicksPerMillisecond : ticks;

        // The last moment of a day, or of the year 9999, is rounded down rather than into the next.
        var end = column.Kind == Kind.Time ? TimeSpan.TicksPerDay - 1 : DateTime.MaxValue.Ticks;
        if (isOldDateTime && time.Year < 1753)
        {
            throw DoesNotFit(column);
        }

        return new((long)(ticks > end ? ticks - (isOldDateTime ? 30_000 : unit) : ticks));
    }

    private static T Allow<T>(T value, T nearest, bool isAllowed, Column column, string rule)
        where T : notnull
    {
        if (!(isAllowed || value.Equals(nearest)))
        {
            throw new RowException(
                $"{column.Type} cannot hold it exactly; '{rule}' under 'convert' would accept the loss"
            );
        }

        return nearest;
    }

    private static RowException DoesNotFit(Column column) => new($"it does not fit {column.Type}");
}
