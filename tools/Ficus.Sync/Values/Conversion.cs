using System.Globalization;
using System.Text.Unicode;

namespace Ficus.Sync.Values;

/// <summary>Carries one column's values to the other side exactly, or says why it cannot. Copying and verifying share it.</summary>
internal sealed class Conversion
{
    private readonly Kind _kind;
    private readonly TimeZoneInfo? _zone;

    public Conversion(Column from, Column to, ConvertRules rules)
    {
        From = from;
        To = to;
        Rules = rules;
        _zone = rules.Zone is null ? null : TimeZoneInfo.FindSystemTimeZoneById(rules.Zone);
        IsVerbatim =
            from.Engine == to.Engine
            && from.Type.Equals(to.Type, StringComparison.OrdinalIgnoreCase)
            && from.CodePage == to.CodePage
            && from.Expression is null
            && to.Expression is null;
        var common = CommonKind(from.Kind, to.Kind);
        _kind = common ?? Kind.Other;
        Obstacle =
            new[] { from, to }.FirstOrDefault(HasNoExactText) is { } opaque
                ? $"{opaque.Type} cannot be copied exactly; omit it, or compute another type from it"
            : common is null ? $"{from.Type} cannot be converted to {to.Type}"
            : _zone is null && common == Kind.Instant && (IsLocal(from) || IsLocal(to))
                ? $"only one of {from.Type} and {to.Type} has an offset; name the other's zone under 'convert', as utc or zone:Europe/Paris"
            : null;

        static bool HasNoExactText(Column column) =>
            column
                is {
                    Engine: DatabaseProvider.SqlServer,
                    Type: "geography" or "geometry" or "hierarchyid" or "sql_variant"
                };
        static bool IsLocal(Column column) => column is { Kind: Kind.Timestamp, Engine: not DatabaseProvider.Sqlite };
    }

    public Column From { get; }

    public Column To { get; }

    public ConvertRules Rules { get; }

    /// <summary>Same engine and same type, so values pass untouched.</summary>
    public bool IsVerbatim { get; }

    /// <summary>Why no value could be converted.</summary>
    public string? Obstacle { get; }

    /// <summary>Both columns are made by a formula from one sequence, so the other side's can take over where this one is.</summary>
    public bool CarriesSequence =>
        From is { IsIdentity: false, Sequences.Count: 1, Expression: null }
        && To is { IsIdentity: false, Sequences.Count: 1, Expression: null };

    public Conversion Reversed => field ??= new(To, From, Rules);

    /// <exception cref="RowException">The other side cannot hold this value.</exception>
    public object? Apply(object? cell)
    {
        if (cell is null || IsVerbatim)
        {
            // Broken text is read as bytes, and would arrive as a BLOB.
            if (cell is byte[] bytes && From.Kind == Kind.Text && !Utf8.IsValid(bytes))
            {
                throw new RowException($"{From.Name}: it holds bytes that are not text");
            }

            return cell;
        }

        try
        {
            var read = Read(cell);
            var meaning = Limits.Fit(read, To, Rules);

            // Text keeps a decimal's trailing zeros, which an application may show.
            return
                meaning is ExactNumber
                && To.Kind == Kind.Text
                && From.Kind == Kind.Decimal
                && cell is string
                && meaning.Equals(read)
                ? cell
                : CanonicalValues.Write(meaning, _kind, To, _zone);
        }
        catch (RowException error)
        {
            throw new RowException($"{From.Name}: {error.Message}");
        }
    }

    /// <summary>Text that is the same for a value on one side and its copy on the other, and for nothing else.</summary>
    public string? Comparable(object? cell)
    {
        if (cell is null || IsVerbatim)
        {
            return cell is null || From.Engine != DatabaseProvider.Sqlite ? (string?)cell : Cells.Encode(cell);
        }

        try
        {
            var meaning = Read(cell);
            return CanonicalValues.Canonical(
                Rules.IsLossy ? Limits.Fit(Limits.Fit(meaning, To, Rules), From, Rules) : meaning,
                _kind
            );
        }
        catch (RowException)
        {
            return "\0" + Cells.Encode(cell);
        }
    }

    /// <summary>Whether the row could be found again by this value. '007' and '7' are two keys as text, and SQLite matches times and GUIDs by spelling.</summary>
    public bool SurvivesAsKey(object? cell)
    {
        if (cell is not string text || IsVerbatim)
        {
            return true;
        }

        try
        {
            if (From.Kind == Kind.Text && To.Kind == Kind.Integer)
            {
                return ExactNumber.Parse(text)?.ToString() is not { } plain || plain == text;
            }

            return From.Engine != DatabaseProvider.Sqlite
                || _kind is < Kind.Guid or > Kind.Instant
                || text.Equals(Reversed.Apply(Apply(text)));
        }
        catch (RowException)
        {
            // Copying it gives the real reason.
            return true;
        }
    }

    private object Read(object cell)
    {
        // SQL Server prints 17 digits of any float. The other engines print the shortest that mean the same.
        if (
            From is { Engine: DatabaseProvider.SqlServer, Kind: Kind.Float }
            && double.TryParse(cell as string, CultureInfo.InvariantCulture, out var number)
        )
        {
            cell = From.Bits == 32 ? ((float)number).ToString("R", CultureInfo.InvariantCulture) : Cells.Text(number);
        }

        // Text in a SQLite BLOB column must not be taken for another engine's spelling of bytes.
        var meaning =
            cell is string && _kind == Kind.Binary && From.Engine == DatabaseProvider.Sqlite
                ? throw new RowException("it does not hold bytes")
                : CanonicalValues.Read(cell, _kind, _zone);
        return meaning is string text && (From.IsPadded || To.IsPadded) ? text.TrimEnd(' ') : meaning;
    }

    /// <summary>The kind in which both sides' values are read: the more telling of the two.</summary>
    private static Kind? CommonKind(Kind first, Kind second) =>
        (first < second ? (first, second) : (second, first)) switch
        {
            var (a, b) when a == b => a,
            (<= Kind.Float, <= Kind.Float) => Kind.Decimal,
            (Kind.Text, Kind.Binary) => null,
            (Kind.Text, Kind.Dynamic or Kind.Other) or (Kind.Dynamic, Kind.Other) => Kind.Text,
            (Kind.Text, var other) => other,
            (var other, Kind.Text or Kind.Dynamic) => other,
            (Kind.Date, Kind.Timestamp) => Kind.Timestamp,
            (Kind.Timestamp, Kind.Instant) => Kind.Instant,
            _ => null,
        };
}
