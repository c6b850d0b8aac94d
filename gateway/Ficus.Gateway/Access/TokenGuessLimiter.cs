using System.Net;
using Ficus.Gateway.Http;
using Microsoft.Extensions.Caching.Memory;

namespace Ficus.Gateway.Access;

/// <summary>
/// Limits guessing at tokens, for each address. Only different wrong tokens count, so that a script with a stale one
/// does not lock out the person on the same machine who needs to roll back.
/// </summary>
internal sealed class TokenGuessLimiter(TimeProvider time) : IDisposable
{
    public const int Allowed = 10;

    public static readonly TimeSpan Window = TimeSpan.FromMinutes(1);

    private readonly MemoryCache _wrong = new(new MemoryCacheOptions { SizeLimit = 100_000 });
    private readonly Lock _lock = new();

    /// <summary>Checks under a lock, so that guesses sent all at once are counted too.</summary>
    /// <exception cref="BadHttpRequestException">The address has guessed too often.</exception>
    public T? Try<T>(IPAddress? address, string given, Func<T?> check)
        where T : class
    {
        var key = ClientNetwork.KeyOf(address);
        lock (_lock)
        {
            var guesses =
                _wrong.Get<Guesses>(key) is { } known && time.GetUtcNow() - known.Since < Window
                    ? known
                    : new(time.GetUtcNow(), []);
            if (guesses.Tokens.Count >= Allowed)
            {
                throw new BadHttpRequestException(
                    "Too many wrong tokens have come from this address. Try again in a minute.",
                    StatusCodes.Status429TooManyRequests
                );
            }

            var found = check();
            if (found is null && guesses.Tokens.Add(given.GetHashCode(StringComparison.Ordinal)))
            {
                _wrong.Set(
                    key,
                    guesses,
                    new MemoryCacheEntryOptions { Size = 1, AbsoluteExpirationRelativeToNow = Window }
                );
            }

            return found;
        }
    }

    public void Dispose() => _wrong.Dispose();

    private sealed record Guesses(DateTimeOffset Since, HashSet<int> Tokens);
}
