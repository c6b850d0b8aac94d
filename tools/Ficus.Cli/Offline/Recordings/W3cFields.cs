using System.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>The columns that a #Fields line names. IIS writes a new one whenever its settings change.</summary>
internal sealed class W3cFields(string[] names)
{
    private const string Directive = "#Fields:";

    private readonly Range[] _ranges = new Range[names.Length];
    private readonly int _method = Find(names, "cs-method");
    private readonly int _path = Find(names, "cs-uri-stem", "cs-uri");
    private readonly int _query = Find(names, "cs-uri-query");
    private readonly int _status = Find(names, "sc-status");
    private readonly int _host = Find(names, "cs-host", "cs(Host)");
    private readonly int _taken = Find(names, "time-taken");
    private readonly int _date = Find(names, "date");
    private readonly int _time = Find(names, "time");

    public static W3cFields? From(ReadOnlySpan<byte> line)
    {
        if (line.Length >= Directive.Length && Ascii.EqualsIgnoreCase(line[..Directive.Length], Directive))
        {
            return new(
                Encoding
                    .UTF8.GetString(line[Directive.Length..])
                    .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            );
        }

        return null;
    }

    public RecordedRequest? Parse(ReadOnlySpan<byte> line, out string reason)
    {
        var count = 0;
        foreach (var range in line.Split(line.Contains((byte)'\t') ? (byte)'\t' : (byte)' '))
        {
            if (!line[range].IsEmpty && count++ < _ranges.Length)
            {
                _ranges[count - 1] = range;
            }
        }

        int? status = null;
        reason =
            _method < 0 || _path < 0 ? "The #Fields line before it lacks cs-method or cs-uri-stem."
            : count != _ranges.Length ? "It has more or fewer fields than the #Fields line before it names."
            : _status >= 0 && !LogValues.TryStatus(line[_ranges[_status]], out status) ? "Its status is no number."
            : "";
        if (reason.Length > 0)
        {
            return null;
        }

        var taken = Field(line, _taken);
        var url = Field(line, _query) is { IsEmpty: false } query
            ? (byte[])[.. Field(line, _path), (byte)'?', .. query]
            : Field(line, _path);
        reason = LogValues.NoRequest;
        return
            RecordedRequest.Of(
                Field(line, _method),
                url,
                Field(line, _host) is { IsEmpty: false } host ? Encoding.UTF8.GetString(host) : null
            )
                is not { } read
            ? null
            : read with
            {
                Status = status,

                // IIS writes milliseconds, and others the standard's seconds with a fraction.
                Latency = LogValues.Duration(
                    taken,
                    taken.Contains((byte)'.') ? TimeSpan.FromSeconds(1) : TimeSpan.FromMilliseconds(1)
                ),
                At = LogValues.Time([.. Field(line, _date), .. Field(line, _time)], "yyyy-MM-ddHH:mm:ss.FFFFFFF"),
            };
    }

    private static int Find(string[] names, params string[] wanted) =>
        wanted
            .Select(name => Array.FindIndex(names, given => given.Equals(name, StringComparison.OrdinalIgnoreCase)))
            .FirstOrDefault(index => index >= 0, -1);

    private ReadOnlySpan<byte> Field(ReadOnlySpan<byte> line, int index) =>
        index < 0 || line[_ranges[index]] is [(byte)'-'] ? [] : line[_ranges[index]];
}
