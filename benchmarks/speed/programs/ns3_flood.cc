// rumorcast's protocol `flood` on ns-3's LR-WPAN (IEEE 802.15.4) model.
//
// Standard input is the radio and the field, as physical_flooding.py writes them. It prints the
// frames that were sent and received, and the seconds that the simulation took without its set-up.

#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/spectrum-module.h>

#include <chrono>
#include <cstring>
#include <deque>
#include <iostream>
#include <unordered_set>
#include <vector>

using namespace ns3;

namespace {

constexpr uint8_t kChannel = 11;
double window_seconds;
size_t payload_bytes;
uint64_t sent = 0, received = 0;

// It passes each rumor on once, in the order of their arrival, after a random wait for each.
struct Flooder {
  Ptr<LrWpanMac> mac;
  Ptr<UniformRandomVariable> wait;
  std::unordered_set<uint32_t> held;
  std::deque<uint32_t> waiting;

  void Learn(uint32_t rumor) {
    if (!held.insert(rumor).second) return;
    waiting.push_back(rumor);
    if (waiting.size() == 1) BackOff();
  }

  void BackOff() {
    Simulator::Schedule(Seconds(wait->GetValue(0, window_seconds)), &Flooder::Send, this);
  }

  void Send() {
    std::vector<uint8_t> payload(payload_bytes);
    std::memcpy(payload.data(), &waiting.front(), sizeof(uint32_t));
    McpsDataRequestParams request;
    request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
    request.m_dstAddr = Mac16Address::GetBroadcast();
    request.m_txOptions = TX_OPTION_NONE;
    mac->McpsDataRequest(request, Create<Packet>(payload.data(), payload.size()));
    ++sent;
    waiting.pop_front();
    if (!waiting.empty()) BackOff();
  }

  void Hear(McpsDataIndicationParams, Ptr<Packet> frame) {
    uint32_t rumor;
    frame->CopyData(reinterpret_cast<uint8_t*>(&rumor), sizeof rumor);
    ++received;
    Learn(rumor);
  }
};

double NoiseDbm() {
  auto noise = CreateObject<LrWpanPhy>()->GetNoisePowerSpectralDensity();
  return 10 * std::log10(LrWpanSpectrumValueHelper::TotalAvgPower(noise, kChannel)) + 30;
}

}  // namespace

int main() {
  double snr_at_1m_db, exponent, floor_snr_db, x, y;
  bool is_source;
  std::cin >> snr_at_1m_db >> exponent >> floor_snr_db >> window_seconds >> payload_bytes;

  // Nodes send at 0 dBm. The loss makes up for ns-3's lower noise, so each link has our SNR.
  const double loss_to_noise_db = -NoiseDbm();
  auto loss = CreateObject<LogDistancePropagationLossModel>();
  loss->SetReference(1, loss_to_noise_db - snr_at_1m_db);
  loss->SetPathLossExponent(exponent);
  auto channel = CreateObject<SingleModelSpectrumChannel>();
  channel->AddPropagationLossModel(loss);
  // No event for a node below our floor.
  channel->SetAttribute("MaxLossDb", DoubleValue(loss_to_noise_db - floor_snr_db));

  auto wait = CreateObject<UniformRandomVariable>();
  std::deque<Flooder> flooders;
  while (std::cin >> x >> y >> is_source) {
    auto place = CreateObject<ConstantPositionMobilityModel>();
    place->SetPosition(Vector(x, y, 0));
    auto device = CreateObject<LrWpanNetDevice>();
    device->SetAddress(Mac16Address::Allocate());
    device->SetChannel(channel);
    CreateObject<Node>()->AddDevice(device);
    device->GetPhy()->SetMobility(place);
    Flooder& flooder = flooders.emplace_back(Flooder{device->GetMac(), wait, {}, {}});
    flooder.mac->SetMcpsDataIndicationCallback(MakeCallback(&Flooder::Hear, &flooder));
    if (is_source) flooder.Learn(flooders.size());
  }

  auto started = std::chrono::steady_clock::now();
  Simulator::Run();
  std::chrono::duration<double> took = std::chrono::steady_clock::now() - started;
  std::cout << sent << ' ' << received << ' ' << took.count() << '\n';
  Simulator::Destroy();
}
