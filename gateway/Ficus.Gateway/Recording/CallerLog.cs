using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Ficus.Compare.Redaction;
using Ficus.Core.Evidence;
using Ficus.Core.Matching;
using Ficus.Core.Text;

namespace Ficus.Gateway.Recording;

/// <summary>Who still reaches legacy on a route that is on its way out. The request path only queues a note, and past a limit not even that.</summary>
internal sealed class CallerLog
{
    private const int MaxQueued = 500;
    private const int MaxLength = 256;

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
                    UserText.Shorten(request.Method, 16),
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
        return LegacyCaller.Merge(
            LegacyCaller
                .Merge(callers)
                .Select(caller =>
                    caller with
                    {
                        Agent = UserText.Printable(redactor.Text(caller.Agent)),
                        Endpoint = UserText.Printable(redactor.Url(caller.Endpoint)),
                    }
                )
        );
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

    // A private address is one of the team's own machines, and just what they need to know. A public one may be a person's.
    private static string NetworkOf(IPAddress? address) =>
        (address?.AddressFamily, address?.GetAddressBytes()) switch
        {
            (_, null) => "",
            (AddressFamily.InterNetwork, [10 or 127, ..] or [192, 168, ..] or [172, >= 16 and < 32, ..]) =>
                $"{address}",
            (AddressFamily.InterNetwork, var bytes) => $"{bytes[0]}.{bytes[1]}.{bytes[2]}.0/24",
            _ when address!.IsIPv6UniqueLocal || IPAddress.IsLoopback(address) => $"{address}",
            (_, var bytes) => $"{new IPAddress([.. bytes[..4], .. new byte[12]])}/32",
        };

    private sealed record Note(
        string Agent,
        IPAddress? Address,
        string Method,
        string Path,
        LegacyCause Cause,
        DateTimeOffset At
    );
}
