using System.Net;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ficus.InProcess;

/// <summary>
/// Posts a report to the gateway a few times a second, on a thread of its own, and gets the flag in return. While that
/// fails, the last flag holds.
/// </summary>
internal sealed class GatewayPoller : IDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan StartAndStopTimeout = TimeSpan.FromSeconds(2);
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
    };

    // The token must not be handed to a proxy or to wherever a redirect points.
    private readonly HttpClient _http = new(new HttpClientHandler { UseProxy = false, AllowAutoRedirect = false })
    {
        Timeout = RequestTimeout,
    };
    private readonly ManualResetEventSlim _stop = new();
    private readonly Outbox _outbox;
    private readonly SeamLog _log;
    private readonly FlagFile? _file;
    private readonly Thread? _thread;
    private volatile SeamFlag _flag = new(Everyone: false, Audience: null, Step: null, Shadow: null);
    private SeamReport? _unsent;
    private string? _lastError;

    public GatewayPoller(string route, SeamOptions options, Outbox outbox, SeamLog log)
    {
        _outbox = outbox;
        _log = log;
        if (options.Gateway is not { } gateway)
        {
            log.Information("FICUS_URL is not set, so every call goes to legacy.");
            return;
        }

        var url = new Uri($"{gateway.AbsoluteUri.TrimEnd('/')}/api/v1/seams/{Uri.EscapeDataString(route)}");
        var asked = new TaskCompletionSource<bool>();
        _http.DefaultRequestHeaders.TryAddWithoutValidation("Authorization", $"Bearer {options.Token?.Trim()}");
        _file = options.FlagFolder is { } folder ? new(folder, url, log) : null;
        _flag = _file?.Read(text => JsonSerializer.Deserialize<SeamFlag>(text, Json)) ?? _flag;
        _thread = BackgroundThread.Start("Ficus link", () => Run(url, asked));

        // This is the only wait for the gateway. Without it, an app's first callers could get an outdated flag.
        asked.Task.Wait(StartAndStopTimeout);
    }

    public SeamFlag Flag => _flag;

    public void Dispose()
    {
        _stop.Set();
        _thread?.Join(StartAndStopTimeout);
        _http.Dispose();
    }

    private static string DescribeRefusal(HttpStatusCode status, JsonElement answer)
    {
        var detail = answer.TryGetProperty("detail", out var given) ? given.ToString() : "";
        return $"The gateway answered {(int)status}: {detail}";
    }

    private void Run(Uri url, TaskCompletionSource<bool> asked)
    {
        while (true)
        {
            // After a stop, one more report is sent, and more for as long as comparisons are left.
            var isStopping = _stop.IsSet;
            var error = Exchange(url);
            LogIfChanged(error);
            var isSent = error is null;
            asked.TrySetResult(isSent);
            if (isSent && _outbox.HasComparisons)
            {
                continue;
            }

            if (isStopping)
            {
                return;
            }

            _stop.Wait(isSent ? PollInterval : RetryDelay);
        }
    }

    /// <summary>Sends the next report, or the last one again, and takes the flag from the answer.</summary>
    /// <returns>What went wrong, or null.</returns>
    private string? Exchange(Uri url)
    {
        try
        {
            _unsent ??= _outbox.Take();
            using var content = new StringContent(
                JsonSerializer.Serialize(_unsent, Json),
                Encoding.UTF8,
                "application/json"
            );
            using var response = _http.PostAsync(url, content).GetAwaiter().GetResult();
            var text = response.Content.ReadAsStringAsync().GetAwaiter().GetResult();
            if (response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge)
            {
                // The report would be refused for ever, so only its counts are kept.
                _outbox.Skip(SeamSkip.InternalError, _unsent.Comparisons.Count);
                _unsent = _unsent with { Calls = [], Comparisons = [] };
            }

            using var answer = JsonDocument.Parse(text);
            var isFlag = response.IsSuccessStatusCode && answer.RootElement.TryGetProperty("everyone", out _);
            if (!isFlag)
            {
                return DescribeRefusal(response.StatusCode, answer.RootElement);
            }

            _flag = answer.Deserialize<SeamFlag>(Json)!;
            _unsent = null;
            _file?.Write(text);
            return null;
        }
        catch (JsonException)
        {
            return $"What answers at {url.Authority} is not the gateway's admin API.";
        }
        catch (Exception error)
        {
            return $"The gateway at {url.Authority} cannot be reached ({error.GetBaseException().Message}).";
        }
    }

    private void LogIfChanged(string? error)
    {
        if (error == _lastError)
        {
            return;
        }

        _lastError = error;
        if (error is null)
        {
            _log.Information("The gateway answers again.");
        }
        else
        {
            _log.Warning($"{error} The last flag holds.");
        }
    }
}
