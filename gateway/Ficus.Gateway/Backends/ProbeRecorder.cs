namespace Ficus.Gateway.Backends;

/// <summary>Notes why a health check failed. YARP keeps only that it did.</summary>
internal sealed class ProbeRecorder(InstancePool pool, HttpMessageInvoker client) : HttpMessageHandler
{
    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var instance = pool.All.FirstOrDefault(instance => instance.Url.Authority == request.RequestUri!.Authority);
        try
        {
            var response = await client.SendAsync(request, cancellationToken);
            if (!response.IsSuccessStatusCode)
            {
                instance?.ProbeFailure = $"it answered {(int)response.StatusCode}";
            }

            return response;
        }
        catch (Exception error)
        {
            instance?.ProbeFailure = ForwardResults.Of(error).Describe(error);
            throw;
        }
    }
}
