using System.Diagnostics;
using System.Net.Http.Json;
using System.Runtime.CompilerServices;

namespace Ficus.Fixtures.Harness;

/// <summary>A running 'ficus serve', as its clients and its operators reach it.</summary>
internal sealed class Gateway(Daemon process, Uri front, Uri admin, string token) : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false, UseCookies = false })
    {
        Timeout = Wait.Limit,
    };

    public Daemon Process => process;

    public Uri AdminAddress => admin;

    /// <summary>A client's request, answered as "200 body".</summary>
    public async Task<string> RequestAsync(string method, string path, string? user = null, string? body = null)
    {
        using var request = new HttpRequestMessage(new(method), new Uri(front, path));
        request.Headers.UserAgent.ParseAdd("storefront/1.0");
        request.Content = body is null ? null : new StringContent(body);
        if (user is not null)
        {
            request.Headers.Add("X-User-Id", user);
        }

        using var response = await _http.SendAsync(request);
        return $"{(int)response.StatusCode} {await response.Content.ReadAsStringAsync()}";
    }

    public async Task<(int Status, string Text)> TryAdminAsync(string method, string path, JsonNode? body = null)
    {
        using var request = new HttpRequestMessage(new(method), new Uri(admin, path));
        request.Headers.Authorization = new("Bearer", token);
        request.Content = body is null ? null : JsonContent.Create(body);
        using var response = await _http.SendAsync(request);
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    public async Task<JsonNode> AdminAsync(string method, string path, JsonNode? body = null)
    {
        var (status, text) = await TryAdminAsync(method, path, body);
        if (status != 200)
        {
            throw new InvalidOperationException($"{method} {path} answered {status}: {text}\n{process.Log}");
        }

        return JsonNode.Parse(text)!;
    }

    /// <summary>Reads a path under /api/v1.</summary>
    public Task<JsonNode> GetAsync(string path) => AdminAsync("GET", $"/api/v1/{path}");

    /// <summary>Reads a path under /api/v1 until its answer is as wanted.</summary>
    public Task<JsonNode> WaitForAsync(
        string path,
        Func<JsonNode, bool> holds,
        [CallerArgumentExpression(nameof(holds))] string condition = ""
    ) => Wait.UntilAsync(() => GetAsync(path), holds, condition);

    /// <summary>Waits until the copy has all that was committed before this call, or has parked it.</summary>
    public Task<JsonNode> CatchUpAsync(string set)
    {
        var clock = Stopwatch.StartNew();
        var waited = TimeSpan.Zero;
        return Wait.UntilAsync(ReadAsync, data => IsCaughtUp(data, waited));

        Task<JsonNode> ReadAsync()
        {
            // Noted before asking, so that a slow answer cannot pass for a short lag.
            waited = clock.Elapsed;
            return GetAsync($"data/{set}");
        }
    }

    public void Dispose() => _http.Dispose();

    private static bool IsCaughtUp(JsonNode data, TimeSpan waited)
    {
        if (data["halted"] is { } reason)
        {
            throw new InvalidOperationException($"Sync is halted: {reason}");
        }

        var isBusy = data["task"] is not null || data["verifying"] is not null;
        return !isBusy && (double?)data["lagMs"] < waited.TotalMilliseconds;
    }
}
