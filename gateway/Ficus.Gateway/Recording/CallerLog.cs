using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Ficus.Compare.Redaction;
using Ficus.Core.Evidence;
using Ficus.Core.Matching;
using Ficus.Core.Text;

namespace Ficus.Gateway.Recording;

/// <summary>
/// Who still reaches legacy on a route that is on its way out. The request path only queues a note, and past a limit
/// not even that.
/// </summary>
internal sealed class CallerLog
{
    private const int MaxQueued = 500;
    private const int MaxLength = 256;
    private const int MaxMethodLength = 16;

    private readonly ConcurrentQueue<Note> _notes = new();
    private int _queued;

    public void Add(HttpRequest request, string path, IPAddress? address, LegacyCause cause, DateTimeOffset at)
    {
        if (Interlocked.Increment(ref _queued) <= MaxQueued)
        {
            _notes.Enqueue(
                new(
                    UserText.Shorten($"{request.Headers.UserAgent}", MaxLength),
                    address,
                    UserText.Shorten(request.Method, MaxMethodLength),
                    UserText.Shorten(path, MaxLength),
                    cause,
                    at
                )
            );
        }
    }

    public List<LegacyCaller> Take(Redactor redactor)
    {
        List<Note> notes = [];
        for (var left = Interlocked.Exchange(ref _queued, 0); left > 0 && _notes.TryDequeue(out var note); left--)
        {
            notes.Add(note);
        }

        // Grouped before it is redacted, which costs far more.
        var callers = notes.Select(note => new LegacyCaller(
            ProductOf(note.Agent),
            NetworkOf(note.Address),
            $"{note.Method} {Identifiers.Generalise(note.Path)}",
            note.Cause,
            1,
            note.At
        ));
        var redacted = LegacyCaller
            .Merge(callers)
            .Select(caller =>
                caller with
                {
                    Agent = UserText.Printable(redactor.Text(caller.Agent)),
                    Endpoint = UserText.Printable(redactor.Url(caller.Endpoint)),
                }
            );

        // Redacting can make two callers the same.
        return LegacyCaller.Merge(redacted);
    }

    private static string ProductOf(string agent)
    {
        if (
            agent.StartsWith("Mozilla/", StringComparison.Ordinal)
            && !agent.Contains("bot", StringComparison.OrdinalIgnoreCase)
        )
        {
            return "A browser";
        }

        return agent
            .Split([' ', ';', '(', ')'], StringSplitOptions.RemoveEmptyEntries)
            .FirstOrDefault(word => word is not ("Mozilla/5.0" or "compatible"))
            ?? "";
    }

    // A private address is one of the team's own machines, and just what they need to know. A public one may be a
    // person's.
    private static string NetworkOf(IPAddress? address)
    {
        if (address is null || IsPrivate(address))
        {
            return $"{address}";
        }

        var bytes = address.GetAddressBytes();
        if (address.AddressFamily == AddressFamily.InterNetwork)
        {
            return $"{bytes[0]}.{bytes[1]}.{bytes[2]}.0/24";
        }

        Array.Fill<byte>(bytes, 0, startIndex: 4, count: 12);
        return $"{new IPAddress(bytes)}/32";
    }

    private static bool IsPrivate(IPAddress address)
    {
        if (address.AddressFamily == AddressFamily.InterNetwork)
        {
            // Loopback, and the ranges of RFC 1918.
            return address.GetAddressBytes() is [10 or 127, ..] or [192, 168, ..] or [172, >= 16 and < 32, ..];
        }

        return address.IsIPv6UniqueLocal || IPAddress.IsLoopback(address);
    }

    private sealed record Note(
        string Agent,
        IPAddress? Address,
        string Method,
        string Path,
        LegacyCause Cause,
        DateTimeOffset At
    );
}
