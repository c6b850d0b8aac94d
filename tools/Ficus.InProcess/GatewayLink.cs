using System.Net;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ficus.InProcess;

/// <summary>Trades reports for the flag, a few times a second, on a thread of its own. While that fails, the last flag holds.</summary>
internal sealed class GatewayLink : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan AfterFailure = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(2);
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
    };

    // The token must not be handed to a proxy or to wherever a redirect points.
    private readonly HttpClient _http = new(new HttpClientHandler { UseProxy = false, AllowAutoRedirect = false })
    {
        Timeout = Patience,
    };
    private readonly ManualResetEventSlim _stop = new();
    private readonly Outbox _outbox;
    private readonly SeamLog _log;
    private readonly FlagFile? _file;
    private readonly Thread? _thread;
    private volatile SeamFlag _flag = new(Everyone: false, Audience: null, Step: null, Shadow: null);
    private SeamReport? _unsent;
    private string? _trouble;

    public GatewayLink(string route, SeamOptions options, Outbox outbox, SeamLog log)
    {
        _outbox = outbox;
        _log = log;
        if (options.Gateway is not { } gateway)
        {
            log.News("FICUS_URL is not set, so every call goes to legacy.");
            return;
        }

        var url = new Uri($"{gateway.AbsoluteUri.TrimEnd('/')}/api/v1/seams/{Uri.EscapeDataString(route)}");
        var asked = new TaskCompletionSource<bool>();
        _http.DefaultRequestHeaders.TryAddWithoutValidation("Authorization", $"Bearer {options.Token?.Trim()}");
        _file = options.FlagFolder is { } folder ? new(folder, url, log) : null;
        _flag = _file?.Read(text => JsonSerializer.Deserialize<SeamFlag>(text, Json)) ?? _flag;
        _thread = Detached.Start("Ficus link", () => Run(url, asked));

        // The one wait: without it, an app's first callers could get a side that they have left.
        asked.Task.Wait(FirstWait);
    }

    public SeamFlag Flag => _flag;

    public void Dispose()
    {
        _stop.Set();
        _thread?.Join(FirstWait);
        _http.Dispose();
    }

    private void Run(Uri url, TaskCompletionSource<bool> asked)
    {
        bool isStopping;
        bool isSent;
        do
        {
            isStopping = _stop.IsSet;
            isSent = Exchange(url);
            asked.TrySetResult(isSent);
            _stop.Wait(
                !isSent ? AfterFailure
                : _outbox.HasComparisons ? TimeSpan.Zero
                : Interval
            );
        } while (!isStopping || (isSent && _outbox.HasComparisons));
    }

    private bool Exchange(Uri url)
    {
        try
        {
            using var content = new StringContent(
                JsonSerializer.Serialize(_unsent ??= _outbox.Take(), Json),
                Encoding.UTF8,
                "application/json"
            );
            using var response = _http.PostAsync(url, content).GetAwaiter().GetResult();
            var text = response.Content.ReadAsStringAsync().GetAwaiter().GetResult();
            if (response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge)
            {
                // It would be refused for ever, so only its counts are kept.
                _unsent.Comparisons.ToList().ForEach(_ => _outbox.Skip(SeamSkip.InternalError));
                _unsent = _unsent with { Calls = [], Comparisons = [] };
            }

            using var answer = JsonDocument.Parse(text);
            if (!response.IsSuccessStatusCode || !answer.RootElement.TryGetProperty("everyone", out _))
            {
                return Note(
                    $"The gateway answered {(int)response.StatusCode}: {(answer.RootElement.TryGetProperty("detail", out var detail) ? detail : "")}"
                );
            }

            _flag = answer.Deserialize<SeamFlag>(Json)!;
            _unsent = null;
            _file?.Write(text);
            return Note(null);
        }
        catch (Exception error)
        {
            return Note(
                error is JsonException
                    ? $"What answers at {url.Authority} is not the gateway's admin API."
                    : $"The gateway at {url.Authority} cannot be reached ({error.GetBaseException().Message})."
            );
        }
    }

    private bool Note(string? trouble)
    {
        if (trouble != _trouble)
        {
            (trouble is null ? _log.News : (Action<string>)_log.Trouble)(
                trouble is null ? "The gateway answers again." : $"{trouble} The last flag holds."
            );
        }

        return (_trouble = trouble) is null;
    }
}
