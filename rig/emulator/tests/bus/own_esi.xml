<?xml version="1.0" encoding="UTF-8"?>
<!-- Devices of an imaginary maker, written for the tests. -->
<EtherCATInfo>
  <Vendor><Id>#x0ABC</Id></Vendor>
  <Descriptions><Devices>
    <Device>
      <Type ProductCode="#x11" RevisionNo="1">Plain drive</Type>
      <Name>A drive with fixed PDOs and few objects</Name>
      <Profile><Dictionary><Objects>
        <Object><Index>#x6060</Index><Name>Mode</Name><Type>SINT</Type><BitSize>8</BitSize><Flags><Access>rw</Access></Flags></Object>
        <Object><Index>#x2001</Index><Name>Gain</Name><Type>UINT</Type><BitSize>16</BitSize><Flags><Access>rw</Access></Flags></Object>
      </Objects></Dictionary></Profile>
      <Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26">MBoxOut</Sm>
      <Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22">MBoxIn</Sm>
      <Sm StartAddress="#x1100" ControlByte="#x64">Outputs</Sm>
      <Sm StartAddress="#x1400" ControlByte="#x20">Inputs</Sm>
      <RxPdo Fixed="1" Sm="2"><Index>#x1600</Index>
        <Entry><Index>#x6040</Index><BitLen>16</BitLen></Entry>
      </RxPdo>
      <RxPdo Fixed="1"><Index>#x1601</Index>
        <Entry><Index>#x607A</Index><BitLen>32</BitLen></Entry>
      </RxPdo>
      <TxPdo Fixed="1" Sm="3"><Index>#x1A00</Index>
        <Entry><Index>#x6041</Index><BitLen>16</BitLen></Entry>
        <Entry><Index>0</Index><BitLen>4</BitLen></Entry>
        <Entry><Index>#x6064</Index><BitLen>32</BitLen></Entry>
        <Entry><Index>#x6077</Index><BitLen>16</BitLen></Entry>
      </TxPdo>
      <Mailbox><CoE PdoAssign="true">
        <InitCmd><Transition>PS</Transition><Index>#x2001</Index><SubIndex>0</SubIndex><Data>3412</Data></InitCmd>
      </CoE></Mailbox>
      <Dc><OpMode><AssignActivate>#x300</AssignActivate><ShiftTimeSync0>125000</ShiftTimeSync0></OpMode></Dc>
    </Device>
    <Device>
      <Type ProductCode="#x12" RevisionNo="1">Current input</Type>
      <Name>One input, 4-20 mA</Name>
      <Sm StartAddress="#x1000" ControlByte="#x00">Inputs</Sm>
      <TxPdo Fixed="1" Sm="0"><Index>#x1A00</Index>
        <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>TxPDO State</Name><DataType>BOOL</DataType></Entry>
        <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>12</BitLen><Name>Value</Name><DataType>INT</DataType></Entry>
      </TxPdo>
    </Device>
    <Device>
      <Type ProductCode="#x13" RevisionNo="1">Sercos drive</Type>
      <Mailbox><SoE/></Mailbox>
    </Device>
  </Devices></Descriptions>
</EtherCATInfo>
