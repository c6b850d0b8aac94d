using System.Text;
using Ficus.Cli.Offline.Inputs;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>Reads a log line by line, as W3C under the latest #Fields, or else as common or combined.</summary>
internal sealed class AccessLog(InputFile file, UnreadableLines unreadable, TimeSpan? latencyUnit)
{
    private const int MaxLineLength = 64 << 10;

    private static readonly string TooLong = $"The line is longer than {Figures.Size(MaxLineLength)}.";

    private W3cFields? _fields;

    public IEnumerable<RecordedRequest> Read()
    {
        while (Next() is { } request)
        {
            yield return request with
            {
                LacksBody = request.Method is not ("GET" or "HEAD" or "OPTIONS" or "TRACE" or "DELETE"),
            };
        }
    }

    private RecordedRequest? Next()
    {
        for (var number = file.Line; file.TryReadLine(MaxLineLength, out var whole); number = file.Line)
        {
            // Logs that were joined have a byte-order mark at each seam, and IIS pads a live log with NULs.
            var line = (whole.StartsWith(Encoding.UTF8.Preamble) ? whole[Encoding.UTF8.Preamble.Length..] : whole).Trim(
                " \t\0\x1a"u8
            );
            if (line is [(byte)'#', ..] or [])
            {
                _fields = W3cFields.From(line) ?? _fields;
                continue;
            }

            var reason = TooLong;
            if (
                whole.Length <= MaxLineLength
                && (
                    _fields is null || CommonLogLine.IsOne(line)
                        ? CommonLogLine.Parse(line, latencyUnit, out reason)
                        : _fields.Parse(line, out reason)
                )
                    is { } request
            )
            {
                return request;
            }

            unreadable.Add(file, number, reason, Encoding.UTF8.GetString(line[..Math.Min(line.Length, 4000)]));
        }

        return null;
    }
}
