using System.Text;
using Ficus.Cli.Offline.Inputs;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>Reads a log line by line, as W3C under the latest #Fields, or else as common or combined.</summary>
internal sealed class AccessLog(InputFile file, UnreadableLines unreadable, TimeSpan? latencyUnit)
{
    private const int MaxLineLength = 64 * 1024;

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
        while (true)
        {
            var number = file.Line;
            if (!file.TryReadLine(MaxLineLength, out var raw))
            {
                return null;
            }

            var line = Trim(raw);
            if (line is [(byte)'#', ..] or [])
            {
                _fields = W3cFields.From(line) ?? _fields;
                continue;
            }

            var reason = TooLong;
            if (raw.Length <= MaxLineLength && Parse(line, out reason) is { } request)
            {
                return request;
            }

            var start = line[..Math.Min(line.Length, UnreadableLines.MaxTextExamined)];
            unreadable.Add(file, number, reason, Encoding.UTF8.GetString(start));
        }
    }

    private RecordedRequest? Parse(ReadOnlySpan<byte> line, out string reason) =>
        _fields is null || CommonLogLine.LooksLikeOne(line)
            ? CommonLogLine.Parse(line, latencyUnit, out reason)
            : _fields.Parse(line, out reason);

    // Logs that were joined have a byte-order mark at each join, and IIS pads a live log with NULs.
    private static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> line)
    {
        if (line.StartsWith(Encoding.UTF8.Preamble))
        {
            line = line[Encoding.UTF8.Preamble.Length..];
        }

        return line.Trim(" \t\0\x1a"u8);
    }
}
